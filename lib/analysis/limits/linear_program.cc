// SPDX-License-Identifier: GPL-3.0-or-later

// Implements linear_program with GLPK's dual simplex method.

#include "analysis/limits/linear_program.h"

#include <glpk.h>

#include <cmath>
#include <memory>

namespace gr::multiuser {
namespace {

int kind_of_bounds(double least, double most)
{
    if (std::isinf(least))
        return std::isinf(most) ? GLP_FR : GLP_UP;
    if (std::isinf(most))
        return GLP_LO;
    return least == most ? GLP_FX : GLP_DB;
}

} // namespace

size_t linear_program::add_variable(double least, double most, double gain)
{
    d_variables.push_back({ least, most, gain });
    return d_variables.size() - 1;
}

void linear_program::add_constraint(std::vector<double> weights,
                                    double least,
                                    double most)
{
    d_constraints.push_back({ std::move(weights), least, most });
}

std::optional<std::vector<double>> linear_program::maximise() const
{
    const std::unique_ptr<glp_prob, void (*)(glp_prob*)> owner(glp_create_prob(),
                                                               glp_delete_prob);
    glp_prob* problem = owner.get();
    glp_set_obj_dir(problem, GLP_MAX);
    for (const auto [least, most, gain] : d_variables) {
        const int column = glp_add_cols(problem, 1);
        glp_set_col_bnds(problem, column, kind_of_bounds(least, most), least, most);
        glp_set_obj_coef(problem, column, gain);
    }
    for (const auto& [weights, least, most] : d_constraints) {
        std::vector<int> columns{ 0 }; // GLPK counts from 1
        std::vector<double> values{ 0 };
        for (size_t i = 0; i < weights.size(); i++) {
            if (std::abs(weights[i]) > 1e-9) {
                columns.push_back(static_cast<int>(i) + 1);
                values.push_back(weights[i]);
            }
        }
        const int row = glp_add_rows(problem, 1);
        glp_set_row_bnds(problem, row, kind_of_bounds(least, most), least, most);
        glp_set_mat_row(problem,
                        row,
                        static_cast<int>(columns.size()) - 1,
                        columns.data(),
                        values.data());
    }

    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = GLP_DUALP;
    settings.it_lim = 100000;
    if (glp_simplex(problem, &settings) != 0 || glp_get_status(problem) != GLP_OPT)
        return std::nullopt;
    std::vector<double> solution(d_variables.size());
    for (size_t i = 0; i < solution.size(); i++)
        solution[i] = glp_get_col_prim(problem, static_cast<int>(i) + 1);
    return solution;
}

} // namespace gr::multiuser
