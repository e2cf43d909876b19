% Lebesgue quadratures and their joint tables in GNU Octave 7 or later, to copy.
% Equations are those of arXiv:1807.08197.
%
% To check it: refleb check -- octave-cli --norc --no-history --quiet lebesgue_octave.m
1;

% The members of the answer to one case document, as JSON text.
function answer = solve(problem)
  if !isfield(problem.measure, "x")
    answer = '"unsupported":"only samples are read"';
    return
  end
  n = problem.n;
  processes = problem.processes;
  want = {"value", "probability"};
  if isfield(problem, "want")
    want = problem.want;
  end

  if iscellstr(problem.measure.x)  % Chebyshev polynomials on the range of x. Powers of x would lose most digits.
    x = str2double(problem.measure.x);
    centre = (max(x) + min(x)) / 2;
    radius = merge(max(x) > min(x), (max(x) - min(x)) / 2, 1);
    basis = chebyshev((x - centre) / radius, n);
  else  % (23)
    basis = str2double([problem.measure.x{:}])';
    basis ./= max(abs(basis));  % Only the span matters, and unequal scales would draw a warning.
  end
  omega = ones(rows(basis), 1);
  if isfield(problem.measure, "weights")
    omega = str2double(problem.measure.weights);
  end
  orthonormal = chol(basis' * (omega .* basis)) \ eye(n);  % Its columns make G (20) the unit matrix.
  q = basis * orthonormal;

  quadratures = {};
  for f = 1:numel(processes)
    matrix = q' * (omega .* str2double(processes(f).values) .* q);  % (21)
    [alpha{f}, nodes] = eig((matrix + matrix') / 2, "vector");  % (1), (3). Exact symmetry makes the nodes ascend.
    psi{f} = q * alpha{f};  % (2): a row for each sample
    means{f} = psi{f}' * omega;
    quadratures{f} = sprintf('{"name":%s,"nodes":%s,"weights":%s}', jsonencode(processes(f).name), ...
                             json_array(nodes, n, 1), json_array(means{f} .^ 2, n, 1));  % (4)
  end

  if isfield(problem, "rho")
    % (14)-(15): rho = sum of c_l q(y_l)' q(y_l). Its diagonal is P if it is so at 2n-1 points y.
    t = cos(pi * ((1:2*n-1)' - 1/2) / (2*n - 1));
    at_y = chebyshev(t, n) * orthonormal;
    c = (at_y * at_y') .^ 2 \ polyval(flipud(str2double(problem.rho.polynomial)), centre + radius * t);
    rho = at_y' * (c .* at_y);
  end

  pairs = {};
  for f = 1:numel(processes)
    for g = f+1:numel(processes)
      overlap = alpha{f}' * alpha{g};
      tables = struct("value", means{f} .* overlap .* means{g}', "probability", overlap .^ 2);  % (6), (10)
      if isfield(problem, "rho")
        between = alpha{f}' * rho * alpha{g};
        tables.density = overlap .* between;  % (12)
        tables.density_squared = between .^ 2;  % (16)
      end
      pair = sprintf('"rows":%s,"columns":%s', jsonencode(processes(f).name), jsonencode(processes(g).name));
      for [table, key] = tables
        if any(strcmp(key, want))
          pair = [pair ',"' key '":' json_array(table, n, 2)];
        end
      end
      pairs{end+1} = ["{" pair "}"];
    end
  end

  answer = ['"quadratures":[' strjoin(quadratures, ",") '],"pairs":[' strjoin(pairs, ",") "]"];
  if any(strcmp("christoffel", want))
    answer = [answer ',"christoffel":' json_array(christoffel_joint(omega, psi), n, numel(psi))];
  end
end

% T_0 ... T_{n-1}, a row for each point.
function basis = chebyshev(t, n)
  basis = [ones(size(t)), t];
  for k = 3:n
    basis(:, k) = 2 * t .* basis(:, k-1) - basis(:, k-2);
  end
  basis = basis(:, 1:n);
end

% (31): each sample adds the outer product of its outcome probabilities (30). The first index runs fastest.
function joint = christoffel_joint(omega, psi)
  terms = omega;
  for f = 1:numel(psi)
    outcomes = psi{f} .^ 2 ./ sumsq(psi{f}, 2);
    terms = reshape(terms .* permute(outcomes, [1 3 2]), numel(omega), []);
  end
  joint = sum(terms, 1);
end

% Nested lists, n long on each axis. jsonencode would round to 15 digits, and drop the brackets at n = 1.
function text = json_array(array, n, depth)
  if depth == 1
    text = sprintf("%.17g,", array);
  else
    slices = num2cell(reshape(array, n, []), 2);
    text = sprintf("%s,", cellfun(@(slice) json_array(slice, n, depth - 1), slices, "UniformOutput", false){:});
  end
  text = ["[" text(1:end-1) "]"];
end

% fgetl looks at the character after the line, so it would wait for a case that comes only after this answer.
while ischar(line = fscanf(stdin, " %[^\n]", "C")) && !isempty(line)
  problem = jsondecode(line);
  try
    answer = solve(problem);
  catch failure
    answer = ['"error":' jsonencode(failure.message)];
  end
  printf('{"id":%s,%s}\n', jsonencode(problem.id), answer);
  fflush(stdout);
end
