// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/reference/reference_decoder.h"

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
                halves[e] = 2 / (1 + std::exp(-d_posteriors[row[e]])) - 1; // tanh(L/2)
            }
            for (size_t e = 0; e < row.size(); e++) {
                double product = almost_one;
                for (size_t other = 0; other < row.size(); other++)
                    product *= other == e ? 1 : halves[other];
                messages[e] = std::log((1 + product) / (1 - product));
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

//! One bit of a channel use.
struct sent_bit {
    size_t signal;
    size_t level;
};

std::vector<sent_bit> bits_in_a_use(const receiver_model& model)
{
    std::vector<sent_bit> bits;
    for (size_t j = 0; j < model.signals.size(); j++)
        for (size_t level = 0; level < model.signals[j].points().bits(); level++)
            bits.push_back({ j, level });
    return bits;
}

//! Which of its code's bits that is.
size_t place_in_code(const receiver_model& model, sent_bit bit, size_t use)
{
    const symbol_mapper::sptr& mapper = model.signals[bit.signal].modulation;
    if (!mapper || mapper->levels().empty())
        return use * points_of(mapper).bits() + bit.level;
    const auto& levels = mapper->levels();
    return (std::find(levels.begin(), levels.end(), bit.level) - levels.begin()) *
               mapper->length() +
           use;
}

//! ln p(y | bits) for each combination of the signals' bits, up to a constant.
std::vector<double>
log_likelihoods(const receiver_model& model, const observation& frame, size_t use)
{
    using complex = std::complex<double>;
    std::vector<double> logs(size_t{ 1 } << bits_of(model.signals));
    for (size_t antenna = 0; antenna < model.antennas; antenna++) {
        for (size_t bits = 0; bits < logs.size(); bits++) {
            complex residual = frame.samples[antenna][use];
            size_t rest = bits;
            for (const signal_model& signal : model.signals) {
                size_t label = 0;
                for (size_t level = 0; level < signal.points().bits(); level++, rest /= 2)
                    label = 2 * label + rest % 2;
                residual -= complex(signal.points().points()[label]) *
                            complex(frame.gains[antenna * model.transmitters +
                                                signal.transmitter][use]) *
                            complex(signal.amplitude);
            }
            logs[bits] -= std::norm(residual) / frame.noise_variance;
        }
    }
    return logs;
}

//! Doubles hold these likelihoods and odds without logarithms, at the tests' SNRs.
void detect(const receiver_model& model,
            const std::vector<std::vector<double>>& likelihoods,
            std::vector<std::optional<reference_ldpc>>& decoders,
            size_t asked)
{
    const std::vector<sent_bit> sent = bits_in_a_use(model);
    std::vector<double> weights(likelihoods.front().size(), 1);
    for (size_t use = 0; use < likelihoods.size(); use++) {
        for (size_t b = 0, known = 1; b < sent.size(); b++, known *= 2) {
            const auto& decoder = decoders[sent[b].signal];
            const double prior =
                decoder && b != asked
                    ? decoder->extrinsic(place_in_code(model, sent[b], use))
                    : 0;
            const double odds =
                prior == 0 ? 1 : std::exp(-std::clamp(prior, -99.0, 99.0));
            for (size_t bits = 0; bits < known; bits++)
                weights[known + bits] = weights[bits] * odds;
        }
        std::array<double, 2> sums{};
        for (size_t bits = 0; bits < weights.size(); bits++)
            sums[bits >> asked & 1] += weights[bits] * likelihoods[use][bits];
        decoders[sent[asked].signal]->set_channel(place_in_code(model, sent[asked], use),
                                                  std::log(sums[0] / sums[1]));
    }
}

} // namespace

double reference_state_node(const receiver_model& model,
                            const observation& frame,
                            size_t use,
                            const std::vector<double>& priors,
                            size_t signal)
{
    const std::vector<double> logs = log_likelihoods(model, frame, use);
    std::array<double, 2> log_sums{ -1e300, -1e300 };
    for (size_t bits = 0; bits < logs.size(); bits++) {
        double term = logs[bits];
        for (size_t j = 0; j < model.signals.size(); j++)
            term -= j != signal && (bits >> j & 1) == 1 ? priors[j] : 0;
        double& sum = log_sums[bits >> signal & 1];
        sum = std::max(sum, term) + std::log1p(std::exp(-std::abs(sum - term)));
    }
    return log_sums[0] - log_sums[1];
}

std::vector<std::vector<uint8_t>> reference_decode(const receiver_model& model,
                                                   const observation& frame)
{
    const size_t signals = model.signals.size();
    std::vector<std::optional<reference_ldpc>> decoders(signals);
    std::vector<std::vector<double>> likelihoods;
    for (size_t j = 0; j < signals; j++) {
        if (const auto& code = model.signals[j].code) {
            decoders[j].emplace(*code);
            likelihoods.resize(model.signals[j].length());
        }
    }
    for (size_t use = 0; use < likelihoods.size(); use++)
        for (const double logarithm : log_likelihoods(model, frame, use))
            likelihoods[use].push_back(std::exp(logarithm));

    const std::vector<sent_bit> sent = bits_in_a_use(model);
    bool finished = false;
    for (int iteration = 0; iteration < model.iterations && !finished; iteration++) {
        finished = true;
        for (size_t k = 0; k < signals; k++) {
            if (!decoders[k])
                continue;
            for (size_t b = 0; b < sent.size(); b++)
                if (sent[b].signal == k)
                    detect(model, likelihoods, decoders, b);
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
