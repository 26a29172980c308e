// SPDX-License-Identifier: GPL-3.0-or-later

// IT++'s decoders for Python, so that `bench` can give them the same frames as ours.

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <itpp/comm/ldpc.h>
#include <itpp/comm/siso.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace {

using gr::multiuser::parity_check_matrix;

using doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

class itpp_decoder
{
public:
    itpp_decoder(const parity_check_matrix& matrix, int iterations)
    {
        itpp::LDPC_Parity parity(static_cast<int>(matrix.rows()),
                                 static_cast<int>(matrix.columns()));
        for (int r = 0; r < parity.get_ncheck(); r++)
            for (const uint32_t c : matrix.row(r))
                parity.set(r, static_cast<int>(c), 1);
        d_code.set_code(&parity, nullptr, false);
        d_code.set_exit_conditions(iterations, true, false); // stops on parity checks
    }

    //! Returns the hard decisions on all code bits.
    py::array_t<uint8_t> decode(const doubles& llrs)
    {
        const int length = d_code.get_nvar();
        if (llrs.size() != length)
            throw py::value_error("expected one frame of LLRs");
        itpp::QLLRvec posteriors;
        d_code.bp_decode(d_code.get_llrcalc().to_qllr(itpp::vec(llrs.data(), length)),
                         posteriors);
        py::array_t<uint8_t> bits(length);
        std::transform(posteriors._data(),
                       posteriors._data() + length,
                       bits.mutable_data(),
                       [](int llr) { return llr < 0; });
        return bits;
    }

private:
    itpp::LDPC_Code d_code;
};

//! The inputs' extrinsic LLRs for a convolutional code. In IT++'s, positive means bit 1.
py::array_t<double> log_map(const std::vector<int>& generators,
                            int memory,
                            const doubles& llrs,
                            const doubles& priors)
{
    if (static_cast<size_t>(llrs.size()) != priors.size() * generators.size())
        throw py::value_error(
            "expected an LLR for each output, and a prior for each input");
    itpp::SISO siso;
    siso.set_map_metric("logMAP");
    siso.set_generators(
        itpp::ivec(generators.data(), static_cast<int>(generators.size())), memory + 1);
    itpp::vec coded;
    itpp::vec data;
    siso.nsc(coded,
             data,
             -itpp::vec(llrs.data(), static_cast<int>(llrs.size())),
             -itpp::vec(priors.data(), static_cast<int>(priors.size())),
             false);
    data *= -1;
    return py::array_t<double>(data.size(), data._data());
}

} // namespace

PYBIND11_MODULE(itpp_peer, module)
{
    module.def("log_map", &log_map);
    py::class_<itpp_decoder>(module, "Decoder")
        .def(py::init<const parity_check_matrix&, int>())
        .def("decode", &itpp_decoder::decode);
}
