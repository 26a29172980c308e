// SPDX-License-Identifier: GPL-3.0-or-later

// EXIT analysis of base graphs, edge by edge and in the order of the real layered
// decoder. It tells how many iterations the joint decoder needs, and is quick enough to
// steer a search.
//
// Source: Liva and Chiani, "Protograph LDPC codes design based on EXIT analysis", IEEE
// Globecom, 2007.

#pragma once

#include "analysis/threshold/exit_model.h"
#include "code/construct/multi_edge.h"

namespace gr::multiuser {

/*!
 * \brief One receiver at one SNR, for multi-edge codes.
 *
 * It makes the approximations of exit_transfer, in single precision: the checks' messages
 * are Gaussian, and a check multiplies the moments of its true inputs. At the detector, a
 * column meets those columns of the other codes that are sent in the same channel uses.
 */
class layered_exit
{
public:
    //! The model must have one fading block, and must outlive this object.
    layered_exit(const exit_model& model, double snr_db);

    /*!
     * \brief The iterations until a frame would seldom have an error left, as a fraction.
     *
     * It is infinite if that takes more than `most`.
     *
     * \param codes by message
     */
    double iterations(const std::vector<const multi_edge_cut*>& codes, int most);

    //! The last of the nine moments is merged into the eighth, so that they fill a
    //! vector.
    using moments =
        float __attribute__((vector_size(8 * sizeof(float)), aligned(alignof(float))));

private:
    struct tabulated {
        moments deficits;
    };

    //! A share of one of the detector's cases, whose table is over the grid of Gaussians.
    struct term {
        const tabulated* table;
        float share;
    };

    struct decoder {
        const multi_edge_cut* code = nullptr;
        std::vector<float> messages; //!< the means from the checks, by edge
        std::vector<float> totals;   //!< their sums, by column
        std::vector<float>
            entropies; //!< of the priors, summed over the sent bits before each column
        std::vector<term> terms;      //!< what the detector gives each column
        std::vector<uint32_t> starts; //!< of each column's terms
        double finished = 0;          //!< the iteration; 0 while it is at work
        double log_errors = 0;

        float mean_entropy(double from, double to) const;
    };

    void start(size_t signal, const multi_edge_cut& code);
    void add_terms(size_t signal, double from, double to, float share);
    void detect(size_t signal);
    void update_row(decoder& own, const index_list& row, float* messages);
    void report(decoder& own, int iteration);

    const exit_model& d_model;
    bool d_uses_priors;
    std::vector<tabulated> d_tables; //!< by signal, case, and point of the grid
    std::vector<decoder> d_decoders;
    std::vector<tabulated> d_inputs, d_products; //!< of one check
};

} // namespace gr::multiuser
