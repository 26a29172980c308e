// SPDX-License-Identifier: GPL-3.0-or-later

// IT++'s LDPC decoder for Python, so that `bench` can give it the same frames as ours.

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <itpp/comm/ldpc.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace {

using gr::multiuser::parity_check_matrix;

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
    py::array_t<uint8_t>
    decode(const py::array_t<double, py::array::c_style | py::array::forcecast>& llrs)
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

} // namespace

PYBIND11_MODULE(itpp_peer, module)
{
    py::class_<itpp_decoder>(module, "Decoder")
        .def(py::init<const parity_check_matrix&, int>())
        .def("decode", &itpp_decoder::decode);
}
