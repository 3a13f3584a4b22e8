// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/grid/pilots.h"

#include "dsp/checks.h"

#include <Eigen/Cholesky>

namespace gr::sohe_mimo::dsp {

pilot_solver::pilot_solver(const frame_format& format)
    : pilots(format.users(), format.pilots()), least_squares(format.users(), format.pilots())
{
    Eigen::MatrixXcd phi(format.users(), format.pilots());
    for (int user = 0; user < phi.rows(); user++)
        for (int pilot = 0; pilot < phi.cols(); pilot++)
            phi(user, pilot) = pilots[user][pilot] = format.pilot_matrix()[user][pilot];

    const Eigen::MatrixXcd gram = phi.conjugate().lazyProduct(phi.transpose());
    const Eigen::LLT<Eigen::MatrixXcd> factor(gram);
    if (factor.info() != Eigen::Success || factor.matrixLLT().diagonal().cwiseAbs2().minCoeff() <
                                               1e-6 * gram.diagonal().real().maxCoeff())
        refuse("the rows of pilot_matrix are not independent, so they cannot tell the users apart");

    const Eigen::MatrixXcd solution = factor.solve(phi.conjugate());
    for (int user = 0; user < phi.rows(); user++)
        for (int pilot = 0; pilot < phi.cols(); pilot++)
            least_squares[user][pilot] = solution(user, pilot);
    error_factor = solution.squaredNorm() / format.users();

    const Eigen::RowVectorXd power = phi.colwise().squaredNorm();
    balanced = gram.isDiagonal(1e-6) && power.isConstant(power(0), 1e-6);
}

} // namespace gr::sohe_mimo::dsp
