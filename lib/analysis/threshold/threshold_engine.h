// SPDX-License-Identifier: GPL-3.0-or-later

// The one interface of the threshold methods: EXIT analysis, density evolution (through a
// formula or the measured detector), its Gaussian approximation, and the outage analysis
// that is built on the first two. Optimisers ask an engine whether codes decode.

#pragma once

#include <gnuradio/multiuser/threshold.h>

#include "analysis/limits/snr_search.h"
#include "analysis/threshold/exit_model.h"

namespace gr::multiuser {

//! Is called now and then during a search, and may throw to stop it.
using checkpoint_callback = std::function<void()>;

//! Predicts how infinitely long codes decode at one receiver. Codes are given by message.
class threshold_engine
{
public:
    using codes = std::vector<ensemble>;

    virtual ~threshold_engine() = default;

    //! \param iterations the budget of layered iterations; without one there is no limit
    virtual bool
    decodes(double snr_db, const codes& given, std::optional<int> iterations) const = 0;

    //! The least SNR in dB at which the codes decode, if there is one.
    virtual std::optional<double>
    threshold(const codes& given, const checkpoint_callback& checkpoint) const = 0;

    //! The Bhattacharyya constant of each decoded message, when all the others are known.
    virtual std::vector<double> bhattacharyya(double snr_db,
                                              const codes& given) const = 0;

    //! The EXIT chart of each decoded message. It leaves their `receiver` unset.
    virtual std::vector<exit_chart> charts(double snr_db, const codes& given) const = 0;

protected:
    //! Searches outwards from `guess_db` in steps, and then bisects.
    std::optional<double> search(const codes& given,
                                 const checkpoint_callback& checkpoint,
                                 double guess_db,
                                 double step_db,
                                 double tolerance_db) const;
};

//! EXIT analysis (ten Brink, 2001): it follows one entropy per type of edge.
class exit_engine : public threshold_engine
{
public:
    //! \param state if not empty, the gains of one frame under slow fading
    //! \param guess_db where the search for a threshold starts
    exit_engine(const link_description& link,
                size_t receiver,
                const fading_state& state = {},
                std::optional<double> guess_db = {})
        : d_model(link, receiver, state),
          d_guess_db(guess_db.value_or(usual_snr_db(link, receiver))),
          d_coarseness(state.empty() ? 1 : 4)
    {
    }

    const exit_model& model() const { return d_model; }

    bool decodes(double snr_db,
                 const codes& given,
                 std::optional<int> iterations) const override;
    std::optional<double> threshold(const codes& given,
                                    const checkpoint_callback& checkpoint) const override;
    std::vector<double> bhattacharyya(double snr_db, const codes& given) const override;
    std::vector<exit_chart> charts(double snr_db, const codes& given) const override;

    //! Under slow fading there are many thresholds to find, and their errors average
    //! out. So each is found this many times less precisely.
    double coarseness() const { return d_coarseness; }

private:
    exit_model d_model;
    double d_guess_db;
    double d_coarseness;
};

using engine_ptr = std::unique_ptr<threshold_engine>;

//! An exit_engine, or density evolution. The link must outlive each of these engines.
engine_ptr make_density_engine(const link_description& link,
                               size_t receiver,
                               threshold_method method,
                               const fading_state& state = {},
                               std::optional<double> guess_db = {});
engine_ptr make_outage_engine(const link_description& link,
                              size_t receiver,
                              threshold_method method);
//! \param most_growth the limit on the stability product when there is an iteration
//! budget
engine_ptr
make_mean_engine(const link_description& link, size_t receiver, double most_growth = 1);

} // namespace gr::multiuser
