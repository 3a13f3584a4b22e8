// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/names.h>

#include <string_view>

namespace gr::sohe_mimo::dsp {

/*!
 * What sets one linear detector apart from the others.
 *
 * All but the Bussgang detectors are G = S (c H^H W H + e I)^-1 H^H W with diagonal W and S: an
 * N x N solve, whose cost is linear in the antennas. Equations are those of Liu, Ma and Yi
 * (arXiv:2109.05334), as docs/maths.md restates them.
 */
struct linear_rule {
    //! The covariance that the disturbance is taken to have. W is its inverse.
    enum class covariance {
        equal,        //!< the same on every antenna, in the input's units
        noise,        //!< N0
        second_order, //!< N0 and the Hermite expansion's second-order distortion (eq. 57)
        aqnm,         //!< (1 - rho) N0 + rho x input power, with c = 1 - rho (eq. 9)
        bussgang,     //!< the converter's exact K x K output covariance (eq. 24)
    };
    enum class solution {
        matched,      //!< no inverse
        zero_forcing, //!< e = 0
        wiener,       //!< e = 1
    };
    //! S
    enum class scaling {
        none,
        unit_response, //!< D(G H)^-1
        over_gain,     //!< 1 / lambda
        unbiased,      //!< D(G H)^-1 / lambda (eq. 63), with G H as expected given the estimate
        unit_norm,     //!< none, and then each output vector is scaled to the norm sqrt(N)
    };

    const char* name;
    covariance assumes;
    solution solves;
    scaling scales;
    //! Whether it is defined on one bin of an OFDM frame.
    bool on_bins;

    //! c, for a converter whose distortion factor is rho.
    float gram_factor(float rho) const
    {
        return solves == solution::matched ? 0 : assumes == covariance::aqnm ? 1 - rho : 1;
    }
    //! e
    float ridge() const { return solves != solution::zero_forcing; }
    //! Whether S divides each user's row by its own response, and by the converter's gain.
    bool divides_by_response() const
    {
        return scales == scaling::unit_response || scales == scaling::unbiased;
    }
    bool divides_by_gain() const
    {
        return scales == scaling::over_gain || scales == scaling::unbiased;
    }
};

inline constexpr linear_rule linear_rules[] = {
#define ROW(name, assumes, solves, scales, on_bins)                                                \
    {                                                                                              \
        name, linear_rule::covariance::assumes, linear_rule::solution::solves,                     \
            linear_rule::scaling::scales, on_bins                                                  \
    }
    // clang-format off
    ROW("mrc",        equal,        matched,      unit_response, true),
    ROW("zf",         equal,        zero_forcing, none,          true),
    ROW("lmmse",      noise,        wiener,       none,          true),
    ROW("aqnm",       aqnm,         wiener,       none,          true),
    ROW("n-lmmse",    aqnm,         wiener,       unit_norm,     false),
    ROW("b-lmmse",    bussgang,     wiener,       none,          false),
    ROW("nb-lmmse",   bussgang,     wiener,       unit_norm,     false),
    ROW("sohe-lmmse", second_order, wiener,       over_gain,     false),
    ROW("e-lmmse",    aqnm,         wiener,       unbiased,      true),
// clang-format on
#undef ROW
};

//! The row of this name, as listed, or null.
constexpr const linear_rule* find_linear_rule(std::string_view name)
{
    for (const linear_rule& rule : linear_rules)
        if (name == rule.name)
            return &rule;
    return nullptr;
}

//! What the name of a detector stands for.
struct detector_choice {
    explicit detector_choice(const std::string& text)
        : name(canonical_name("detector", text)),
          is_near_ml(!find_linear_rule(name)),
          linear(*find_linear_rule(is_near_ml ? "e-lmmse" : name))
    {
    }

    std::string name; //!< as listed
    bool is_near_ml;
    //! `ep` and `ml` start from e-LMMSE.
    const linear_rule& linear;
};

} // namespace gr::sohe_mimo::dsp
