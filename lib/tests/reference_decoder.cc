// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/reference_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::multiuser {
namespace {

class reference_ldpc
{
public:
    explicit reference_ldpc(const ldpc_code& code)
        : d_code(code),
          d_channel(code.length()),
          d_posteriors(code.n()),
          d_messages(code.matrix().edges())
    {
    }

    double extrinsic(size_t use) const
    {
        return d_posteriors[d_code.transmitted_columns()[use]] - d_channel[use];
    }

    void set_channel(size_t use, double llr)
    {
        d_posteriors[d_code.transmitted_columns()[use]] += llr - d_channel[use];
        d_channel[use] = llr;
    }

    void iterate()
    {
        constexpr double almost_one = 1 - 1e-15;
        double* messages = d_messages.data();
        std::vector<double> halves;
        for (size_t r = 0; r < d_code.matrix().rows(); r++) {
            const index_list& row = d_code.matrix().row(r);
            halves.resize(row.size());
            for (size_t e = 0; e < row.size(); e++) {
                d_posteriors[row[e]] -= messages[e];
                halves[e] = std::tanh(d_posteriors[row[e]] / 2);
            }
            for (size_t e = 0; e < row.size(); e++) {
                double product = almost_one;
                for (size_t other = 0; other < row.size(); other++)
                    product *= other == e ? 1 : halves[other];
                messages[e] = 2 * std::atanh(product);
                d_posteriors[row[e]] += messages[e];
            }
            messages += row.size();
        }
    }

    std::vector<uint8_t> decisions() const
    {
        std::vector<uint8_t> bits(d_posteriors.size());
        std::transform(d_posteriors.begin(),
                       d_posteriors.end(),
                       bits.begin(),
                       [](double llr) { return llr < 0; });
        return bits;
    }

    bool is_codeword() const { return d_code.matrix().is_codeword(decisions().data()); }

    std::vector<uint8_t> information() const
    {
        std::vector<uint8_t> bits;
        for (const uint32_t c : d_code.information_columns())
            bits.push_back(d_posteriors[c] < 0 ? 1 : 0);
        return bits;
    }

private:
    const ldpc_code& d_code;
    std::vector<double> d_channel;
    std::vector<double> d_posteriors;
    std::vector<double> d_messages;
};

double log_add(double a, double b)
{
    return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

void detect(const receiver_model& model,
            const observation& frame,
            std::vector<std::optional<reference_ldpc>>& decoders,
            size_t signal)
{
    std::vector<double> priors(decoders.size());
    for (size_t use = 0; use < model.signals[signal].code->length(); use++) {
        for (size_t j = 0; j < decoders.size(); j++)
            priors[j] = decoders[j] ? decoders[j]->extrinsic(use) : 0;
        decoders[signal]->set_channel(
            use, reference_state_node(model, frame, use, priors, signal));
    }
}

} // namespace

double reference_state_node(const receiver_model& model,
                            const observation& frame,
                            size_t use,
                            const std::vector<double>& priors,
                            size_t signal)
{
    using complex = std::complex<double>;
    std::array<double, 2> log_sums{ -1e300, -1e300 };
    for (size_t bits = 0; bits < size_t{ 1 } << model.signals.size(); bits++) {
        complex residual = frame.samples[use];
        double log_prior = 0;
        for (size_t j = 0; j < model.signals.size(); j++) {
            const double x = (bits >> j & 1) == 0 ? 1 : -1;
            residual -= x * complex(frame.gains[model.signals[j].transmitter][use]) *
                        complex(model.signals[j].amplitude);
            log_prior += j == signal ? 0 : x * priors[j] / 2;
        }
        double& sum = log_sums[bits >> signal & 1];
        sum = log_add(sum, log_prior - std::norm(residual) / frame.noise_variance);
    }
    return log_sums[0] - log_sums[1];
}

std::vector<std::vector<uint8_t>> reference_decode(const receiver_model& model,
                                                   const observation& frame)
{
    const size_t signals = model.signals.size();
    std::vector<std::optional<reference_ldpc>> decoders(signals);
    for (size_t j = 0; j < signals; j++)
        if (model.signals[j].code)
            decoders[j].emplace(*model.signals[j].code);

    bool finished = false;
    for (int iteration = 0; iteration < model.iterations && !finished; iteration++) {
        finished = true;
        for (size_t k = 0; k < signals; k++) {
            if (!decoders[k])
                continue;
            detect(model, frame, decoders, k);
            decoders[k]->iterate();
            finished =
                finished && (!model.signals[k].wanted || decoders[k]->is_codeword());
        }
    }

    std::vector<std::vector<uint8_t>> wanted;
    for (size_t k = 0; k < signals; k++)
        if (model.signals[k].wanted)
            wanted.push_back(decoders[k]->information());
    return wanted;
}

} // namespace gr::multiuser
