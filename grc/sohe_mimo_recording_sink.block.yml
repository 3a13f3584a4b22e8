# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_recording_sink
label: Recording Sink
category: '[SOHE MIMO]/Radios and Recordings'
flags: [python]

parameters:
-   id: path
    label: Path
    dtype: file_save
    default: capture
-   id: channels
    label: Channels
    dtype: int
    default: '64'
-   id: input
    label: Content
    dtype: enum
    default: samples
    options: [samples, codes]
    option_labels: [Samples, ADC codes]
    hide: part
-   id: adc
    label: ADC
    dtype: raw
    # Not automatic, which fails in a saved flowgraph of several ADCs that records samples.
    default: sohe_mimo.adc()
    options: [sohe_mimo.companion.shared_adc(vars()), adc, sohe_mimo.adc()]
    option_labels: [automatic, adc, 2 bits]
    hide: ${ 'none' if input == 'codes' else 'all' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if frequency else 'part' }
-   id: sample_format
    label: Sample Format
    dtype: string
    default: cf32
    options: [cf32, ci16, ci8, cu8, cf64, ci32]
    hide: ${ 'all' if input == 'codes' else 'none' }
-   id: description
    label: Description
    dtype: string
    hide: part
-   id: settings
    label: Settings
    dtype: raw
    default: None
    hide: part
-   id: vector
    label: Input
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: [One vector, Streams]
    hide: part
-   id: checksum
    label: Checksum
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not checksum else 'part' }

inputs:
-   domain: stream
    dtype: ${ 'sc8' if input == 'codes' else 'complex' }
    vlen: ${ channels if vector == 'True' else 1 }
    multiplicity: ${ 1 if __import__('gnuradio.sohe_mimo').sohe_mimo.companion._field('vector', channels='8') == 'True' else channels }

asserts:
- ${ path != '' }
- ${ 1 <= channels <= sohe_mimo.limits.antennas }
- ${ sample_rate >= 0 }
- ${ settings is None or isinstance(settings, dict) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.recording_sink(
            ${path},
            channels=${channels},
            sample_rate=${sample_rate},
            frequency=${frequency},
            sample_format=${sample_format},
            description=${description},
            settings=${settings},
            vector=${vector},
            checksum=${checksum},
            input='${input}',
            adc=${adc},
        )

documentation: |-
    Records all channels to PATH.sigmf-meta and PATH.sigmf-data, which stay readable if the run is \
    cut short. It replaces a recording of that name when its first sample arrives.

    Parameters:
    - Path: the name, without an extension.
    - Channels: antennas or users.
    - Content: samples, or a Quantizer's codes, which are stored as ci8 and decode with no options.
    - ADC: the one that gives the codes. A change of ADC ends the recording.
    - Sample Rate (Hz): for a stream with no rx_rate tag; 0 if unknown.
    - Frequency (Hz): for a stream with no rx_freq tag; 0 if unknown.
    - Sample Format: ci16 halves the size and keeps a USRP's resolution. Integer formats saturate \
    at +-1.
    - Description: kept in the metadata.
    - Settings: a dictionary of JSON values to keep in the metadata, each as sohe_mimo:KEY, or \
    None. With sohe_mimo.recording.link_settings(frame_format, sps=4), the decode command needs \
    no options; leave out sps for aligned frames.
    - Input: one vector, or a stream for each channel as a USRP Source gives.
    - Checksum: store the samples' SHA-512, which costs processor time at high rates.

    Ports:
    - in: the samples or codes of each channel.

    Tags:
    Reads input 0's. Each rx_time or rx_freq starts a capture, so overflows keep their place. The \
    first rx_rate gives the sample rate.

file_format: 1
