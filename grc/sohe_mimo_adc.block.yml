# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_adc
label: ADC
category: '[SOHE MIMO]/Settings'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: kind
    label: Staircase
    dtype: enum
    default: standard
    options: [standard, custom, mixed, sigma_delta]
    option_labels: [Standard, Custom, Mixed, Sigma-delta]
    hide: part
-   id: bits
    label: Bits
    dtype: int
    default: '2'
    hide: ${ 'all' if kind == 'custom' else 'none' }
-   id: levels
    label: Levels
    dtype: string
    default: mid_rise
    options: [mid_rise, unit_gain, outer, sign, lloyd_max]
    hide: ${ 'none' if kind in ('standard', 'mixed') else 'all' }
-   id: thresholds
    label: Thresholds
    dtype: real_vector
    default: '[-1.0, 0.0, 1.0]'
    hide: ${ 'none' if kind == 'custom' else 'all' }
-   id: outputs
    label: Outputs
    dtype: real_vector
    default: '[-1.5, -0.5, 0.5, 1.5]'
    hide: ${ 'none' if kind == 'custom' else 'all' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '64'
    hide: ${ 'none' if kind == 'mixed' else 'all' }
-   id: fine_antennas
    label: Fine Antennas
    dtype: int
    default: '8'
    hide: ${ 'none' if kind == 'mixed' else 'all' }
-   id: fine_bits
    label: Fine Bits
    dtype: int
    default: '8'
    hide: ${ 'none' if kind == 'mixed' else 'all' }
-   id: steering
    label: Steering (degrees)
    dtype: real
    default: '0'
    hide: ${ 'none' if kind == 'sigma_delta' else 'all' }
-   id: spacing
    label: Spacing (wavelengths)
    dtype: real
    default: '0.5'
    hide: ${ 'none' if kind == 'sigma_delta' else 'all' }

value: >-
    ${ sohe_mimo.adc(bits, levels) if kind == 'standard'
    else sohe_mimo.adc.custom(thresholds, outputs) if kind == 'custom'
    else sohe_mimo.adc.sigma_delta(bits, steering, spacing) if kind == 'sigma_delta'
    else sohe_mimo.adc.mixed(antennas, sohe_mimo.adc(bits, levels), fine_antennas, fine_bits) }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ 0 <= bits <= sohe_mimo.limits.bits }

templates:
    imports: from gnuradio import sohe_mimo
    var_make: |-
        % if kind == 'standard':
        self.${id} = ${id} = sohe_mimo.adc(${bits}, ${levels})
        % elif kind == 'mixed':
        self.${id} = ${id} = sohe_mimo.adc.mixed(${antennas}, sohe_mimo.adc(${bits}, ${levels}), ${fine_antennas}, ${fine_bits})
        % elif kind == 'sigma_delta':
        self.${id} = ${id} = sohe_mimo.adc.sigma_delta(${bits}, ${steering}, ${spacing})
        % else:
        self.${id} = ${id} = sohe_mimo.adc.custom(${thresholds}, ${outputs})
        % endif
    # Given `sohe_mimo.adc(adc_bits)`, GRC would make the setter of a variable `adc` call itself.
    callbacks:
    - |-
        % if kind == 'standard':
        self.set_${id}(getattr(sohe_mimo, 'adc')(${bits}, ${levels}))
        % elif kind == 'mixed':
        self.set_${id}(getattr(sohe_mimo, 'adc').mixed(${antennas}, getattr(sohe_mimo, 'adc')(${bits}, ${levels}), ${fine_antennas}, ${fine_bits}))
        % elif kind == 'sigma_delta':
        self.set_${id}(getattr(sohe_mimo, 'adc').sigma_delta(${bits}, ${steering}, ${spacing}))
        % else:
        self.set_${id}(getattr(sohe_mimo, 'adc').custom(${thresholds}, ${outputs}))
        % endif

documentation: |-
    The converter that the blocks share, so that their settings cannot disagree. Every block whose \
    ADC field says "automatic" uses it, whatever its ID. Of several, they use the one called adc.

    Bits and Levels may be variables of a QT GUI Range or Chooser: a change reaches the running \
    blocks at the next frame.

    Parameters:
    - Staircase: Standard takes Bits and Levels; Custom takes Thresholds and Outputs. Mixed gives \
    the first antennas more bits. Sigma-delta adds each antenna's error to the next one's input.
    - Bits: 1 to 8 for each rail, or 0 for no quantizer.
    - Levels: what a cell gives. With Max's uniform thresholds: mid_rise (its middle), unit_gain \
    (its middle, scaled to a gain of 1), outer (its outer edge) or sign (+-1, one bit only). \
    lloyd_max is the non-uniform optimum.
    - Thresholds: 1 to 255 rising values, for an input rail of RMS 1.
    - Outputs: rising too, and one more than the thresholds.
    - Antennas: of the whole array.
    - Fine Antennas: how many of them have Fine Bits. The others have Bits.
    - Fine Bits: 1 to 8.
    - Steering (degrees): from broadside, the direction that is kept free of quantization noise.
    - Spacing (wavelengths): of the antennas on their line.

file_format: 1
