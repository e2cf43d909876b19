"""Linear algebra in float64, float32 and mpmath, for the programs that test the oracle. None of it is refleb's."""

import mpmath
import numpy as np
import scipy.linalg  # numpy.linalg would compute float32 in float64.


def arithmetic(precision):
    return Hardware(precision) if precision in ("float64", "float32") else Multiprecision(int(precision))


class Hardware:
    def __init__(self, name):
        self.type, self.epsilon = np.dtype(name), np.finfo(name).eps

    def array(self, numbers):
        return np.array(numbers, float).astype(self.type)

    def holds(self, array):
        return array.dtype == self.type

    def dot(self, left, right):
        return left @ right

    def chebyshev_points(self, count):
        return np.cos(self.array(np.arange(count) + 0.5) * np.pi / count)

    def inverse_factor(self, gram):
        """R⁻¹, where G = RᵀR."""
        return self.inverse_triangle(scipy.linalg.cholesky(gram))

    def inverse_triangle(self, upper):
        return scipy.linalg.solve_triangular(upper, np.eye(len(upper), dtype=self.type))

    def solve(self, matrix, right):
        return scipy.linalg.lu_solve(scipy.linalg.lu_factor(matrix), right)

    def qr(self, matrix):
        return scipy.linalg.qr(matrix, mode="economic")

    def eigh(self, matrix, gram=None, driver=None):
        return scipy.linalg.eigh(matrix, gram, driver=driver)


class Multiprecision:
    def __init__(self, digits):
        self.mp = mpmath.mp.clone()
        self.mp.dps = digits
        self.epsilon = +self.mp.eps

    def array(self, numbers):
        return np.frompyfunc(self.mp.mpf, 1, 1)(np.array(numbers, object))

    def holds(self, array):
        return all(isinstance(entry, self.mp.mpf) for entry in array.flat)

    def dot(self, left, right):
        """Exact sums that are rounded once, as by mpmath.fdot, but quicker on matrices."""
        if min(left.ndim, right.ndim) == 1:
            rows, columns = np.atleast_2d(left).tolist(), np.atleast_2d(right.T).tolist()
            entries = np.array([[self.mp.fdot(row, column) for column in columns] for row in rows], object)
            return entries.reshape(left.shape[:-1] + right.shape[1:])[()]
        (a, a_exponent), (b, b_exponent) = self._whole_numbers(left), self._whole_numbers(right)
        return np.frompyfunc(lambda total: self.mp.mpf((total, a_exponent + b_exponent)), 1, 1)(a @ b)

    @staticmethod
    def _whole_numbers(matrix):
        parts = [entry._mpf_ for entry in matrix.flat]
        least = min(exponent for _, _, exponent, _ in parts)
        whole = [int(-mantissa if sign else mantissa) << int(exponent - least) for sign, mantissa, exponent, _ in parts]
        return np.array(whole, object).reshape(matrix.shape), least

    def chebyshev_points(self, count):
        return self.array([self.mp.cospi(self.mp.mpf(2 * k + 1) / (2 * count)) for k in range(count)])

    def inverse_factor(self, gram):
        """mpmath's own Cholesky has an absolute tolerance, which rejects small weights."""
        upper = gram * 0
        for k in range(len(gram)):
            row = gram[k, k:] - self.dot(upper[:, k], upper[:, k:])
            if row[0] <= 0:
                raise np.linalg.LinAlgError("G is not positive definite")
            upper[k, k:] = row / row[0] ** 0.5
        return self.inverse_triangle(upper)

    def inverse_triangle(self, upper):
        inverse = self.array(np.eye(len(upper)))
        for k in reversed(range(len(upper))):
            inverse[k, k:] = (inverse[k, k:] - self.dot(upper[k, k + 1 :], inverse[k + 1 :, k:])) / upper[k, k]
        return inverse

    def solve(self, matrix, right):
        return self.array(list(self.mp.lu_solve(matrix.tolist(), right.tolist())))

    def qr(self, matrix):
        """Householder's, since that of mpmath 1.3 refuses a single column."""
        upper, mirrors, q = matrix.copy(), [], self.array(np.eye(*matrix.shape))
        for k in range(matrix.shape[1]):
            v = upper[k:, k].copy()
            v[0] += self.mp.norm(list(v)) * (1 if v[0] >= 0 else -1)
            mirrors.append((k, v, v * (2 / self.dot(v, v))))
            upper[k:, k:] -= np.outer(mirrors[-1][2], self.dot(v, upper[k:, k:]))
        for k, v, scaled in reversed(mirrors):
            q[k:, k:] -= np.outer(scaled, self.dot(v, q[k:, k:]))
        return q, upper[: len(mirrors)]

    def eigh(self, matrix, gram=None, driver=None):
        if gram is not None:
            factor = self.inverse_factor(gram)
            nodes, vectors = self.eigh(self.dot(factor.T, self.dot(matrix, factor)))
            return nodes, self.dot(factor, vectors)
        matrix = (matrix + matrix.T) / 2
        nodes, vectors = scipy.linalg.eigh(matrix.astype(float))
        if len(nodes) > 8 and np.diff(nodes).min() > 1e-6 * abs(nodes).max():  # eigsy would take most of the run.
            return self._refined(matrix, self.array(vectors))
        nodes, vectors = self.mp.eigsy(self.mp.matrix(matrix.tolist()))
        return self.array(list(nodes)), self.array(vectors.tolist())

    def _refined(self, matrix, vectors):
        """Newton's method for XᵀX = 1 with XᵀAX diagonal. It needs a good start and distinct nodes."""
        unit = self.array(np.eye(len(matrix)))
        for _ in range(12):
            defect, rotated = unit - self.dot(vectors.T, vectors), self.dot(vectors.T, self.dot(matrix, vectors))
            nodes = rotated.diagonal() / (1 - defect.diagonal())
            step = (rotated + defect * nodes) / (nodes - nodes[:, None] + unit)
            np.fill_diagonal(step, 0)
            step = (step - step.T + defect) / 2  # Rounding over a small gap must not spoil orthogonality.
            vectors = vectors + self.dot(vectors, step)
            if abs(step.astype(float)).max() ** 2 * 1e6 < self.epsilon:
                return nodes, vectors
        raise np.linalg.LinAlgError("the eigenvectors did not converge")
