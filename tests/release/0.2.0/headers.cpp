// Written by record_release.py.
#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/api.h>
#include <gnuradio/sohe_mimo/ber_monitor.h>
#include <gnuradio/sohe_mimo/channel_estimator.h>
#include <gnuradio/sohe_mimo/channel_model.h>
#include <gnuradio/sohe_mimo/channel_options.h>
#include <gnuradio/sohe_mimo/code_packer.h>
#include <gnuradio/sohe_mimo/code_unpacker.h>
#include <gnuradio/sohe_mimo/demapper.h>
#include <gnuradio/sohe_mimo/dequantizer.h>
#include <gnuradio/sohe_mimo/equalizer.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/frame_source.h>
#include <gnuradio/sohe_mimo/frame_sync.h>
#include <gnuradio/sohe_mimo/framer.h>
#include <gnuradio/sohe_mimo/gaussian_source.h>
#include <gnuradio/sohe_mimo/limits.h>
#include <gnuradio/sohe_mimo/link_totals.h>
#include <gnuradio/sohe_mimo/multipath_channel.h>
#include <gnuradio/sohe_mimo/multipath_options.h>
#include <gnuradio/sohe_mimo/names.h>
#include <gnuradio/sohe_mimo/ofdm_format.h>
#include <gnuradio/sohe_mimo/ofdm_modulator.h>
#include <gnuradio/sohe_mimo/options.h>
#include <gnuradio/sohe_mimo/packet_decoder.h>
#include <gnuradio/sohe_mimo/packet_encoder.h>
#include <gnuradio/sohe_mimo/packet_options.h>
#include <gnuradio/sohe_mimo/packet_source.h>
#include <gnuradio/sohe_mimo/packet_totals.h>
#include <gnuradio/sohe_mimo/quantizer.h>
#include <gnuradio/sohe_mimo/radio_simulator.h>
#include <gnuradio/sohe_mimo/receiver.h>
#include <gnuradio/sohe_mimo/simd.h>
#include <gnuradio/sohe_mimo/simulator_options.h>
#include <gnuradio/sohe_mimo/sync_options.h>
#include <gnuradio/sohe_mimo/sync_status.h>
#include <gnuradio/sohe_mimo/transmitter.h>

#include <cstddef>
#include <cstdio>
#include <type_traits>
#include <utility>

using namespace gr::sohe_mimo;
using std::declval;

#define GIVES(call, ...) static_assert(std::is_convertible_v<decltype call, __VA_ARGS__>)
#define FIELD(type, name)                                                        \
    static_assert(std::is_same_v<decltype(type::name), decltype(released::type::name)>); \
    static_assert(offsetof(type, name) == offsetof(released::type, name));       \
    if (type().name != released::type().name)                                    \
    status = std::puts("the default of " #type "::" #name " has changed") != 0

GIVES((adc()), adc);
GIVES((adc(declval<int>(), declval<const std::string&>())), adc);
GIVES((adc::custom(declval<std::vector<double>>(), declval<std::vector<double>>())), adc);
GIVES((declval<const adc&>().bits()), int);
GIVES((declval<const adc&>().cells()), int);
GIVES((declval<const adc&>().levels()), const std::string&);
GIVES((declval<const adc&>().thresholds()), const std::vector<double>&);
GIVES((declval<const adc&>().outputs()), const std::vector<double>&);
GIVES((declval<const adc&>().gain()), double);
GIVES((declval<const adc&>().distortion()), double);
GIVES((declval<const adc&>().output_power()), double);
GIVES((declval<const adc&>().hermite_coefficients(declval<int>())), std::vector<double>);
GIVES((declval<const adc&>().operator==(declval<const adc&>())), bool);
GIVES((declval<const adc&>().operator!=(declval<const adc&>())), bool);
static_assert(std::is_same_v<decltype(transmitter_options::sps), int>);
static_assert(std::is_same_v<decltype(transmitter_options::amplitude), double>);
static_assert(std::is_same_v<decltype(transmitter_options::user), std::optional<int>>);
static_assert(std::is_same_v<decltype(transmitter_options::start_time), std::optional<double>>);
static_assert(std::is_same_v<decltype(transmitter_options::vector_output), bool>);
static_assert(std::is_base_of_v<gr::block, transmitter>);
static_assert(std::is_same_v<transmitter::sptr, std::shared_ptr<gr::sohe_mimo::transmitter>>);
GIVES((transmitter::make(declval<const frame_format&>())), transmitter::sptr);
GIVES((transmitter::make(declval<const frame_format&>(), declval<const transmitter_options&>())), transmitter::sptr);
GIVES((declval<const transmitter&>().frame_samples()), int);
GIVES((simd_targets()), std::vector<std::basic_string<char>>);
GIVES((simd_target()), std::string);
static_assert(std::is_base_of_v<gr::sync_block, receiver>);
static_assert(std::is_same_v<receiver::sptr, std::shared_ptr<gr::sohe_mimo::receiver>>);
GIVES((receiver::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), receiver::sptr);
GIVES((receiver::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>(), declval<const receiver_options&>(), declval<const std::string&>(), declval<const std::string&>())), receiver::sptr);
GIVES((declval<receiver&>().set_adc(declval<const adc&>())), void);
GIVES((declval<receiver&>().set_input_power(declval<double>())), void);
GIVES((declval<receiver&>().set_dither(declval<double>())), void);
GIVES((declval<receiver&>().set_estimator(declval<const std::string&>())), void);
GIVES((declval<receiver&>().set_noise_power(declval<std::optional<double>>())), void);
GIVES((declval<receiver&>().set_detector(declval<const std::string&>())), void);
GIVES((declval<receiver&>().set_track_phase(declval<bool>())), void);
GIVES((declval<receiver&>().set_refine(declval<int>())), void);
static_assert(std::is_base_of_v<gr::block, radio_simulator>);
static_assert(std::is_same_v<radio_simulator::sptr, std::shared_ptr<gr::sohe_mimo::radio_simulator>>);
GIVES((radio_simulator::make(declval<const frame_format&>(), declval<int>())), radio_simulator::sptr);
GIVES((radio_simulator::make(declval<const frame_format&>(), declval<int>(), declval<const simulator_options&>())), radio_simulator::sptr);
GIVES((declval<const radio_simulator&>().channel()), std::vector<std::vector<std::complex<float>>>);
GIVES((declval<const radio_simulator&>().path_delays()), std::vector<double>);
GIVES((declval<radio_simulator&>().set_ebn0(declval<double>())), void);
GIVES((declval<radio_simulator&>().set_frequency_offset(declval<double>())), void);
GIVES((declval<radio_simulator&>().overflow(declval<uint64_t>())), void);
GIVES((declval<radio_simulator&>().overflow(declval<uint64_t>(), declval<bool>())), void);
static_assert(std::is_same_v<decltype(simulator_options::sps), int>);
static_assert(std::is_same_v<decltype(simulator_options::amplitude), double>);
static_assert(std::is_same_v<decltype(simulator_options::ebn0), double>);
static_assert(std::is_same_v<decltype(simulator_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(simulator_options::channel), std::vector<std::vector<std::complex<float>>>>);
static_assert(std::is_same_v<decltype(simulator_options::doppler), double>);
static_assert(std::is_same_v<decltype(simulator_options::delay), std::optional<double>>);
static_assert(std::is_same_v<decltype(simulator_options::user_delays), std::vector<double>>);
static_assert(std::is_same_v<decltype(simulator_options::clock_offset), double>);
static_assert(std::is_same_v<decltype(simulator_options::frequency_offset), double>);
static_assert(std::is_same_v<decltype(simulator_options::user_offsets), std::vector<double>>);
static_assert(std::is_same_v<decltype(simulator_options::phase_noise), double>);
static_assert(std::is_same_v<decltype(simulator_options::gain_spread), double>);
static_assert(std::is_same_v<decltype(simulator_options::phase_spread), double>);
static_assert(std::is_same_v<decltype(simulator_options::dc_offset), std::optional<double>>);
static_assert(std::is_same_v<decltype(simulator_options::iq_gain), double>);
static_assert(std::is_same_v<decltype(simulator_options::iq_phase), double>);
static_assert(std::is_same_v<decltype(simulator_options::overflows), std::vector<std::tuple<unsigned long, unsigned long, bool>>>);
static_assert(std::is_same_v<decltype(simulator_options::overflow_period), uint64_t>);
static_assert(std::is_same_v<decltype(simulator_options::sample_rate), double>);
static_assert(std::is_same_v<decltype(simulator_options::center_frequency), double>);
static_assert(std::is_same_v<decltype(simulator_options::start_time), double>);
static_assert(std::is_same_v<decltype(simulator_options::vector_ports), bool>);
static_assert(std::is_same_v<decltype(simulator_options::profile), std::string>);
static_assert(std::is_same_v<decltype(simulator_options::taps), std::optional<int>>);
static_assert(std::is_same_v<decltype(simulator_options::delay_spread), double>);
static_assert(std::is_base_of_v<gr::sync_block, quantizer>);
static_assert(std::is_same_v<quantizer::sptr, std::shared_ptr<gr::sohe_mimo::quantizer>>);
GIVES((quantizer::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), quantizer::sptr);
GIVES((quantizer::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>(), declval<const quantizer_options&>(), declval<const std::string&>())), quantizer::sptr);
GIVES((declval<quantizer&>().set_adc(declval<const adc&>())), void);
GIVES((declval<quantizer&>().set_input_power(declval<double>())), void);
GIVES((declval<quantizer&>().set_dither(declval<double>())), void);
static_assert(std::is_base_of_v<gr::sync_block, packet_source>);
static_assert(std::is_same_v<packet_source::sptr, std::shared_ptr<gr::sohe_mimo::packet_source>>);
GIVES((packet_source::make(declval<const frame_format&>())), packet_source::sptr);
GIVES((packet_source::make(declval<const frame_format&>(), declval<const std::string&>(), declval<const packet_source_options&>())), packet_source::sptr);
GIVES((declval<const packet_source&>().frame_bytes()), int);
GIVES((declval<const packet_source&>().frames_sent()), uint64_t);
GIVES((declval<const packet_source&>().files_sent()), bool);
static_assert(std::is_same_v<decltype(packet_encoder_status::accepted), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_encoder_status::dropped), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_encoder_status::invalid), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_encoder_status::waiting_bytes), std::vector<unsigned long>>);
static_assert(std::is_base_of_v<gr::sync_block, packet_encoder>);
static_assert(std::is_same_v<packet_encoder::sptr, std::shared_ptr<gr::sohe_mimo::packet_encoder>>);
GIVES((packet_encoder::make(declval<const frame_format&>())), packet_encoder::sptr);
GIVES((packet_encoder::make(declval<const frame_format&>(), declval<const std::string&>(), declval<const packet_encoder_options&>())), packet_encoder::sptr);
GIVES((declval<const packet_encoder&>().frame_bytes()), int);
GIVES((declval<const packet_encoder&>().status()), packet_encoder_status);
GIVES((declval<packet_encoder&>().finish()), void);
static_assert(std::is_same_v<decltype(packet_decoder_status::idle), std::vector<bool>>);
static_assert(std::is_same_v<decltype(packet_decoder_status::silent_frames), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_decoder_status::dropped), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_decoder_status::earlier), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_decoder_status::restarts), std::vector<unsigned long>>);
static_assert(std::is_base_of_v<gr::sync_block, packet_decoder>);
static_assert(std::is_same_v<packet_decoder::sptr, std::shared_ptr<gr::sohe_mimo::packet_decoder>>);
GIVES((packet_decoder::make(declval<const frame_format&>())), packet_decoder::sptr);
GIVES((packet_decoder::make(declval<const frame_format&>(), declval<const std::string&>(), declval<const packet_decoder_options&>())), packet_decoder::sptr);
GIVES((declval<const packet_decoder&>().totals()), packet_totals);
GIVES((declval<const packet_decoder&>().status()), packet_decoder_status);
static_assert(std::is_same_v<decltype(packet_encoder_options::queue_bytes), int64_t>);
static_assert(std::is_same_v<decltype(packet_encoder_options::frames), uint64_t>);
static_assert(std::is_same_v<decltype(packet_source_options::packet_bytes), int>);
static_assert(std::is_same_v<decltype(packet_source_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(packet_source_options::frames), uint64_t>);
static_assert(std::is_same_v<decltype(packet_source_options::first_frame), uint64_t>);
static_assert(std::is_same_v<decltype(packet_source_options::files), std::vector<std::basic_string<char>>>);
static_assert(std::is_same_v<decltype(packet_decoder_options::test_packet_bytes), int>);
static_assert(std::is_same_v<decltype(packet_decoder_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(packet_decoder_options::from_start), bool>);
static_assert(std::is_same_v<decltype(packet_decoder_options::frame_samples), int>);
static_assert(std::is_same_v<decltype(packet_decoder_options::queue_packets), int>);
static_assert(std::is_same_v<decltype(packet_decoder_options::max_wait), double>);
static_assert(std::is_base_of_v<gr::sync_block, ofdm_modulator>);
static_assert(std::is_same_v<ofdm_modulator::sptr, std::shared_ptr<gr::sohe_mimo::ofdm_modulator>>);
GIVES((ofdm_modulator::make(declval<const frame_format&>())), ofdm_modulator::sptr);
static_assert(std::is_same_v<decltype(ofdm_grid::symbols), int>);
static_assert(std::is_same_v<decltype(ofdm_grid::fft_size), int>);
static_assert(std::is_same_v<decltype(ofdm_grid::users), int>);
static_assert(std::is_same_v<decltype(ofdm_grid::pilots), std::vector<std::complex<float>>>);
static_assert(std::is_same_v<decltype(ofdm_grid::data_mask), std::vector<unsigned char>>);
static_assert(std::is_same_v<decltype(ofdm_grid::cyclic_prefix), std::vector<int>>);
static_assert(std::is_base_of_v<frame_format, ofdm_format>);
GIVES((ofdm_format()), ofdm_format);
GIVES((ofdm_format(declval<int>(), declval<int>(), declval<int>(), declval<int>(), declval<int>(), declval<int>(), declval<const std::string&>())), ofdm_format);
GIVES((ofdm_format::from_grid(declval<ofdm_grid>())), ofdm_format);
GIVES((ofdm_format::from_grid(declval<ofdm_grid>(), declval<const std::string&>())), ofdm_format);
GIVES((declval<const ofdm_format&>().grid()), const ofdm_grid&);
GIVES((declval<const ofdm_format&>().fft_size()), int);
GIVES((declval<const ofdm_format&>().symbols()), int);
GIVES((declval<const ofdm_format&>().pilot_symbols()), int);
GIVES((declval<const ofdm_format&>().cyclic_prefix()), int);
GIVES((declval<const ofdm_format&>().frequencies()), const std::vector<int>&);
GIVES((declval<const ofdm_format&>().used()), int);
GIVES((choices(declval<const std::string&>())), std::vector<std::basic_string<char>>);
GIVES((canonical_name(declval<const std::string&>(), declval<const std::string&>())), std::string);
static_assert(std::is_base_of_v<gr::sync_block, multipath_channel>);
static_assert(std::is_same_v<multipath_channel::sptr, std::shared_ptr<gr::sohe_mimo::multipath_channel>>);
GIVES((multipath_channel::make(declval<const frame_format&>(), declval<int>())), multipath_channel::sptr);
GIVES((multipath_channel::make(declval<const frame_format&>(), declval<int>(), declval<const multipath_options&>())), multipath_channel::sptr);
GIVES((declval<multipath_channel&>().set_ebn0(declval<double>())), void);
GIVES((declval<multipath_channel&>().set_delay_spread(declval<double>())), void);
static_assert(std::is_same_v<decltype(multipath_options::ebn0), double>);
static_assert(std::is_same_v<decltype(multipath_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(multipath_options::profile), std::string>);
static_assert(std::is_same_v<decltype(multipath_options::taps), int>);
static_assert(std::is_same_v<decltype(multipath_options::delay_spread), double>);
static_assert(std::is_same_v<decltype(multipath_options::responses), std::vector<std::vector<std::vector<std::complex<float>>>>>);
static_assert(std::is_same_v<decltype(multipath_options::correlation), double>);
static_assert(std::is_same_v<decltype(multipath_options::path_loss), std::vector<double>>);
static_assert(limits::bits >= (8));
static_assert(limits::antennas >= (1024));
static_assert(limits::users >= (64));
static_assert(limits::pilots >= (1024));
static_assert(limits::refinements >= (100));
static_assert(limits::frame_length >= (65536));
static_assert(limits::frame_samples >= (1 << 23));
static_assert(limits::fft_size >= (4096));
static_assert(limits::ofdm_symbols >= (256));
static_assert(limits::channel_entries >= (1 << 24));
static_assert(std::is_base_of_v<gr::sync_block, gaussian_source>);
static_assert(std::is_same_v<gaussian_source::sptr, std::shared_ptr<gr::sohe_mimo::gaussian_source>>);
GIVES((gaussian_source::make()), gaussian_source::sptr);
GIVES((gaussian_source::make(declval<double>(), declval<uint64_t>(), declval<int>())), gaussian_source::sptr);
GIVES((declval<gaussian_source&>().set_power(declval<double>())), void);
static_assert(std::is_base_of_v<gr::block, framer>);
static_assert(std::is_same_v<framer::sptr, std::shared_ptr<gr::sohe_mimo::framer>>);
GIVES((framer::make(declval<const frame_format&>())), framer::sptr);
GIVES((framer::make(declval<const frame_format&>(), declval<const std::string&>())), framer::sptr);
static_assert(std::is_base_of_v<gr::block, frame_sync>);
static_assert(std::is_same_v<frame_sync::sptr, std::shared_ptr<gr::sohe_mimo::frame_sync>>);
GIVES((frame_sync::make(declval<const frame_format&>(), declval<int>())), frame_sync::sptr);
GIVES((frame_sync::make(declval<const frame_format&>(), declval<int>(), declval<const sync_options&>())), frame_sync::sptr);
GIVES((declval<const frame_sync&>().status()), sync_status);
GIVES((declval<frame_sync&>().set_adc(declval<const adc&>())), void);
static_assert(std::is_same_v<decltype(sync_status::state), std::string>);
static_assert(std::is_same_v<decltype(sync_status::samples), uint64_t>);
static_assert(std::is_same_v<decltype(sync_status::frames), uint64_t>);
static_assert(std::is_same_v<decltype(sync_status::frames_lost), uint64_t>);
static_assert(std::is_same_v<decltype(sync_status::overflows), uint64_t>);
static_assert(std::is_same_v<decltype(sync_status::bad_headers), uint64_t>);
static_assert(std::is_same_v<decltype(sync_status::frequency_offset), double>);
static_assert(std::is_same_v<decltype(sync_status::clock_offset), double>);
static_assert(std::is_same_v<decltype(sync_status::user_offsets), std::vector<double>>);
static_assert(std::is_same_v<decltype(sync_status::user_delays), std::vector<double>>);
static_assert(std::is_same_v<decltype(sync_status::snr), std::vector<double>>);
static_assert(std::is_same_v<decltype(sync_options::sps), int>);
static_assert(std::is_same_v<decltype(sync_options::vector_input), bool>);
static_assert(std::is_same_v<decltype(sync_options::sample_rate), double>);
static_assert(std::is_same_v<decltype(sync_options::false_alarm_rate), double>);
static_assert(std::is_same_v<decltype(sync_options::align_users), bool>);
static_assert(std::is_same_v<decltype(sync_options::balance_antennas), bool>);
static_assert(std::is_same_v<decltype(sync_options::stall_timeout), double>);
static_assert(std::is_same_v<decltype(sync_options::converter), std::optional<gr::sohe_mimo::adc>>);
static_assert(std::is_same_v<decltype(sync_options::sample_format), std::string>);
static_assert(std::is_base_of_v<gr::sync_block, frame_source>);
static_assert(std::is_same_v<frame_source::sptr, std::shared_ptr<gr::sohe_mimo::frame_source>>);
GIVES((frame_source::make(declval<const frame_format&>())), frame_source::sptr);
GIVES((frame_source::make(declval<const frame_format&>(), declval<uint64_t>(), declval<uint64_t>(), declval<uint64_t>(), declval<bool>())), frame_source::sptr);
static_assert(std::is_base_of_v<gr::sync_block, equalizer>);
static_assert(std::is_same_v<equalizer::sptr, std::shared_ptr<gr::sohe_mimo::equalizer>>);
GIVES((equalizer::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), equalizer::sptr);
GIVES((equalizer::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>(), declval<const equalizer_options&>())), equalizer::sptr);
GIVES((declval<equalizer&>().set_adc(declval<const adc&>())), void);
GIVES((declval<equalizer&>().set_detector(declval<const std::string&>())), void);
GIVES((declval<equalizer&>().set_track_phase(declval<bool>())), void);
GIVES((declval<equalizer&>().set_refine(declval<int>())), void);
static_assert(std::is_base_of_v<gr::sync_block, dequantizer>);
static_assert(std::is_same_v<dequantizer::sptr, std::shared_ptr<gr::sohe_mimo::dequantizer>>);
GIVES((dequantizer::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), dequantizer::sptr);
static_assert(std::is_base_of_v<gr::block, demapper>);
static_assert(std::is_same_v<demapper::sptr, std::shared_ptr<gr::sohe_mimo::demapper>>);
GIVES((demapper::make(declval<const frame_format&>())), demapper::sptr);
GIVES((demapper::make(declval<const frame_format&>(), declval<const std::string&>())), demapper::sptr);
static_assert(std::is_base_of_v<gr::sync_interpolator, code_unpacker>);
static_assert(std::is_same_v<code_unpacker::sptr, std::shared_ptr<gr::sohe_mimo::code_unpacker>>);
GIVES((code_unpacker::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), code_unpacker::sptr);
static_assert(std::is_base_of_v<gr::sync_decimator, code_packer>);
static_assert(std::is_same_v<code_packer::sptr, std::shared_ptr<gr::sohe_mimo::code_packer>>);
GIVES((code_packer::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), code_packer::sptr);
GIVES((packed_size(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), int);
static_assert(std::is_base_of_v<gr::sync_block, channel_model>);
static_assert(std::is_same_v<channel_model::sptr, std::shared_ptr<gr::sohe_mimo::channel_model>>);
GIVES((channel_model::make(declval<const frame_format&>(), declval<int>())), channel_model::sptr);
GIVES((channel_model::make(declval<const frame_format&>(), declval<int>(), declval<const channel_options&>())), channel_model::sptr);
GIVES((declval<channel_model&>().set_ebn0(declval<double>())), void);
static_assert(std::is_same_v<decltype(channel_options::ebn0), double>);
static_assert(std::is_same_v<decltype(channel_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(channel_options::channels), std::vector<std::vector<std::complex<float>>>>);
static_assert(std::is_same_v<decltype(channel_options::correlation), double>);
static_assert(std::is_same_v<decltype(channel_options::rician_factor), double>);
static_assert(std::is_same_v<decltype(channel_options::path_loss), std::vector<double>>);
static_assert(std::is_base_of_v<gr::sync_block, channel_estimator>);
static_assert(std::is_same_v<channel_estimator::sptr, std::shared_ptr<gr::sohe_mimo::channel_estimator>>);
GIVES((channel_estimator::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>())), channel_estimator::sptr);
GIVES((channel_estimator::make(declval<const frame_format&>(), declval<const adc&>(), declval<int>(), declval<const estimator_options&>())), channel_estimator::sptr);
GIVES((declval<channel_estimator&>().set_adc(declval<const adc&>())), void);
GIVES((declval<channel_estimator&>().set_estimator(declval<const std::string&>())), void);
GIVES((declval<channel_estimator&>().set_noise_power(declval<std::optional<double>>())), void);
static_assert(std::is_same_v<decltype(quantizer_options::agc), std::string>);
static_assert(std::is_same_v<decltype(quantizer_options::input_power), double>);
static_assert(std::is_same_v<decltype(quantizer_options::dither), double>);
static_assert(std::is_same_v<decltype(quantizer_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(estimator_options::estimator), std::string>);
static_assert(std::is_same_v<decltype(estimator_options::noise_power), std::optional<double>>);
static_assert(std::is_same_v<decltype(equalizer_options::detector), std::string>);
static_assert(std::is_same_v<decltype(equalizer_options::track_phase), bool>);
static_assert(std::is_same_v<decltype(equalizer_options::refine), int>);
static_assert(std::is_same_v<decltype(equalizer_options::screen), bool>);
static_assert(std::is_same_v<decltype(equalizer_options::threads), int>);
static_assert(std::is_base_of_v<quantizer_options, receiver_options>);
static_assert(std::is_base_of_v<estimator_options, receiver_options>);
static_assert(std::is_base_of_v<equalizer_options, receiver_options>);
static_assert(std::is_same_v<decltype(monitor_options::seed), uint64_t>);
static_assert(std::is_same_v<decltype(monitor_options::window), int>);
static_assert(std::is_same_v<decltype(monitor_options::log_file), std::string>);
static_assert(std::is_same_v<decltype(monitor_options::gaussian), bool>);
static_assert(std::is_same_v<decltype(monitor_options::outage_timeout), double>);
static_assert(std::is_same_v<decltype(monitor_options::known_payload), bool>);
static_assert(std::is_same_v<decltype(monitor_options::user_ports), bool>);
static_assert(std::is_same_v<decltype(monitor_options::settings), pmt::pmt_t>);
static_assert(std::is_base_of_v<gr::sync_block, ber_monitor>);
static_assert(std::is_same_v<ber_monitor::sptr, std::shared_ptr<gr::sohe_mimo::ber_monitor>>);
GIVES((ber_monitor::make(declval<const frame_format&>())), ber_monitor::sptr);
GIVES((ber_monitor::make(declval<const frame_format&>(), declval<const monitor_options&>())), ber_monitor::sptr);
GIVES((declval<const ber_monitor&>().totals()), link_totals);
GIVES((declval<const ber_monitor&>().window()), link_totals);
GIVES((declval<ber_monitor&>().reset()), void);
GIVES((declval<const ber_monitor&>().totals_since_change()), link_totals);
GIVES((link_totals()), link_totals);
GIVES((link_totals(declval<int>())), link_totals);
static_assert(std::is_same_v<decltype(link_totals::frames), uint64_t>);
static_assert(std::is_same_v<decltype(link_totals::frames_lost), uint64_t>);
static_assert(std::is_same_v<decltype(link_totals::symbols), uint64_t>);
static_assert(std::is_same_v<decltype(link_totals::bits), uint64_t>);
static_assert(std::is_same_v<decltype(link_totals::bit_errors), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(link_totals::error_energy), std::vector<double>>);
static_assert(std::is_same_v<decltype(link_totals::decision_error_energy), std::vector<double>>);
static_assert(std::is_same_v<decltype(link_totals::sent_energy), std::vector<double>>);
static_assert(std::is_same_v<decltype(link_totals::received_energy), std::vector<double>>);
static_assert(std::is_same_v<decltype(link_totals::correlation), std::vector<std::complex<double>>>);
static_assert(std::is_same_v<decltype(link_totals::tagged_error), std::vector<double>>);
static_assert(std::is_same_v<decltype(link_totals::bit_errors_squared), double>);
static_assert(std::is_same_v<decltype(link_totals::error_energy_squared), double>);
static_assert(std::is_same_v<decltype(link_totals::channel_error), double>);
static_assert(std::is_same_v<decltype(link_totals::channel_frames), uint64_t>);
static_assert(std::is_same_v<decltype(link_totals::packets), packet_totals>);
GIVES((declval<link_totals&>().operator+=(declval<const link_totals&>())), link_totals&);
GIVES((declval<const link_totals&>().ber()), std::vector<double>);
GIVES((declval<const link_totals&>().mse()), std::vector<double>);
GIVES((declval<const link_totals&>().evm()), std::vector<double>);
GIVES((declval<const link_totals&>().sinr()), std::vector<double>);
GIVES((declval<const link_totals&>().tagged_sinr()), std::vector<double>);
GIVES((packet_totals()), packet_totals);
GIVES((packet_totals(declval<int>())), packet_totals);
static_assert(std::is_same_v<decltype(packet_totals::delivered), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_totals::lost), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_totals::bits), std::vector<unsigned long>>);
static_assert(std::is_same_v<decltype(packet_totals::samples), uint64_t>);
GIVES((declval<packet_totals&>().operator+=(declval<const packet_totals&>())), packet_totals&);
GIVES((declval<const packet_totals&>().per()), std::vector<double>);
GIVES((declval<const packet_totals&>().goodput()), std::vector<double>);
static_assert(std::is_same_v<frame_format::pilot_rows, std::vector<std::vector<std::complex<float>>>>);
GIVES((frame_format()), frame_format);
GIVES((frame_format(declval<int>(), declval<int>(), declval<int>(), declval<const std::string&>(), declval<frame_format::pilot_rows>())), frame_format);
GIVES((declval<const frame_format&>().users()), int);
GIVES((declval<const frame_format&>().pilots()), int);
GIVES((declval<const frame_format&>().length()), int);
GIVES((declval<const frame_format&>().samples()), int);
GIVES((declval<const frame_format&>().waveform()), std::string);
GIVES((declval<const frame_format&>().data_symbols()), int);
GIVES((declval<const frame_format&>().modulation()), const std::string&);
GIVES((declval<const frame_format&>().bits_per_symbol()), int);
GIVES((declval<const frame_format&>().constellation()), const std::vector<std::complex<float>>&);
GIVES((declval<const frame_format&>().pilot_matrix()), const frame_format::pilot_rows&);
GIVES((declval<const frame_format&>().noise_power(declval<double>())), double);
GIVES((declval<const frame_format&>().check_antennas(declval<int>())), void);
GIVES((declval<const frame_format&>().layout()), const dsp::frame_layout&);

namespace released {
struct transmitter_options { int sps = 4; double amplitude = 0.25; std::optional<int> user; std::optional<double> start_time; bool vector_output = false; };
struct simulator_options { int sps = 4; double amplitude = 0.25; double ebn0 = 5; uint64_t seed = 0; std::vector<std::vector<std::complex<float>>> channel; double doppler = 0; std::optional<double> delay; std::vector<double> user_delays; double clock_offset = 0; double frequency_offset = 0; std::vector<double> user_offsets; double phase_noise = 0; double gain_spread = 0; double phase_spread = 0; std::optional<double> dc_offset; double iq_gain = 0; double iq_phase = 0; std::vector<std::tuple<unsigned long, unsigned long, bool>> overflows; uint64_t overflow_period = 0; double sample_rate = 1.0E+6; double center_frequency = 9.15E+8; double start_time = 0; bool vector_ports = false; std::string profile = "equal"; std::optional<int> taps; double delay_spread = 1; };
struct packet_encoder_status { std::vector<unsigned long> accepted; std::vector<unsigned long> dropped; std::vector<unsigned long> invalid; std::vector<unsigned long> waiting_bytes; };
struct packet_decoder_status { std::vector<bool> idle; std::vector<unsigned long> silent_frames; std::vector<unsigned long> dropped; std::vector<unsigned long> earlier; std::vector<unsigned long> restarts; };
struct packet_encoder_options { int64_t queue_bytes = 4 << 20; uint64_t frames = 0; };
struct packet_source_options { int packet_bytes = 200; uint64_t seed = 0; uint64_t frames = 0; uint64_t first_frame = 0; std::vector<std::basic_string<char>> files; };
struct packet_decoder_options { int test_packet_bytes = 0; uint64_t seed = 0; bool from_start = false; int frame_samples = 0; int queue_packets = 1024; double max_wait = 1; };
struct ofdm_grid { int symbols = 0; int fft_size = 0; int users = 0; std::vector<std::complex<float>> pilots; std::vector<unsigned char> data_mask; std::vector<int> cyclic_prefix; };
struct multipath_options { double ebn0 = 5; uint64_t seed = 0; std::string profile = "equal"; int taps = 8; double delay_spread = 1; std::vector<std::vector<std::vector<std::complex<float>>>> responses; double correlation = 0; std::vector<double> path_loss; };
struct sync_status { std::string state = "searching"; uint64_t samples = 0; uint64_t frames = 0; uint64_t frames_lost = 0; uint64_t overflows = 0; uint64_t bad_headers = 0; double frequency_offset = 0; double clock_offset = 0; std::vector<double> user_offsets; std::vector<double> user_delays; std::vector<double> snr; };
struct sync_options { int sps = 4; bool vector_input = false; double sample_rate = 0; double false_alarm_rate = 1.0E-8; bool align_users = true; bool balance_antennas = true; double stall_timeout = 1; std::optional<gr::sohe_mimo::adc> converter; std::string sample_format = "cf32"; };
struct channel_options { double ebn0 = 5; uint64_t seed = 0; std::vector<std::vector<std::complex<float>>> channels; double correlation = 0; double rician_factor = 0; std::vector<double> path_loss; };
struct quantizer_options { std::string agc = "frame"; double input_power = 1; double dither = 0; uint64_t seed = 0; };
struct estimator_options { std::string estimator = "sohe"; std::optional<double> noise_power; };
struct equalizer_options { std::string detector = "e-lmmse"; bool track_phase = false; int refine = 0; bool screen = true; int threads = 1; };
struct monitor_options { uint64_t seed = 0; int window = 100; std::string log_file; bool gaussian = false; double outage_timeout = 2; bool known_payload = true; bool user_ports = false; pmt::pmt_t settings = nullptr; };
}

int main()
{
    int status = 0;
    FIELD(transmitter_options, sps);
    FIELD(transmitter_options, amplitude);
    FIELD(transmitter_options, user);
    FIELD(transmitter_options, start_time);
    FIELD(transmitter_options, vector_output);
    FIELD(simulator_options, sps);
    FIELD(simulator_options, amplitude);
    FIELD(simulator_options, ebn0);
    FIELD(simulator_options, seed);
    FIELD(simulator_options, channel);
    FIELD(simulator_options, doppler);
    FIELD(simulator_options, delay);
    FIELD(simulator_options, user_delays);
    FIELD(simulator_options, clock_offset);
    FIELD(simulator_options, frequency_offset);
    FIELD(simulator_options, user_offsets);
    FIELD(simulator_options, phase_noise);
    FIELD(simulator_options, gain_spread);
    FIELD(simulator_options, phase_spread);
    FIELD(simulator_options, dc_offset);
    FIELD(simulator_options, iq_gain);
    FIELD(simulator_options, iq_phase);
    FIELD(simulator_options, overflows);
    FIELD(simulator_options, overflow_period);
    FIELD(simulator_options, sample_rate);
    FIELD(simulator_options, center_frequency);
    FIELD(simulator_options, start_time);
    FIELD(simulator_options, vector_ports);
    FIELD(simulator_options, profile);
    FIELD(simulator_options, taps);
    FIELD(simulator_options, delay_spread);
    FIELD(packet_encoder_status, accepted);
    FIELD(packet_encoder_status, dropped);
    FIELD(packet_encoder_status, invalid);
    FIELD(packet_encoder_status, waiting_bytes);
    FIELD(packet_decoder_status, idle);
    FIELD(packet_decoder_status, silent_frames);
    FIELD(packet_decoder_status, dropped);
    FIELD(packet_decoder_status, earlier);
    FIELD(packet_decoder_status, restarts);
    FIELD(packet_encoder_options, queue_bytes);
    FIELD(packet_encoder_options, frames);
    FIELD(packet_source_options, packet_bytes);
    FIELD(packet_source_options, seed);
    FIELD(packet_source_options, frames);
    FIELD(packet_source_options, first_frame);
    FIELD(packet_source_options, files);
    FIELD(packet_decoder_options, test_packet_bytes);
    FIELD(packet_decoder_options, seed);
    FIELD(packet_decoder_options, from_start);
    FIELD(packet_decoder_options, frame_samples);
    FIELD(packet_decoder_options, queue_packets);
    FIELD(packet_decoder_options, max_wait);
    FIELD(ofdm_grid, symbols);
    FIELD(ofdm_grid, fft_size);
    FIELD(ofdm_grid, users);
    FIELD(ofdm_grid, pilots);
    FIELD(ofdm_grid, data_mask);
    FIELD(ofdm_grid, cyclic_prefix);
    FIELD(multipath_options, ebn0);
    FIELD(multipath_options, seed);
    FIELD(multipath_options, profile);
    FIELD(multipath_options, taps);
    FIELD(multipath_options, delay_spread);
    FIELD(multipath_options, responses);
    FIELD(multipath_options, correlation);
    FIELD(multipath_options, path_loss);
    FIELD(sync_status, state);
    FIELD(sync_status, samples);
    FIELD(sync_status, frames);
    FIELD(sync_status, frames_lost);
    FIELD(sync_status, overflows);
    FIELD(sync_status, bad_headers);
    FIELD(sync_status, frequency_offset);
    FIELD(sync_status, clock_offset);
    FIELD(sync_status, user_offsets);
    FIELD(sync_status, user_delays);
    FIELD(sync_status, snr);
    FIELD(sync_options, sps);
    FIELD(sync_options, vector_input);
    FIELD(sync_options, sample_rate);
    FIELD(sync_options, false_alarm_rate);
    FIELD(sync_options, align_users);
    FIELD(sync_options, balance_antennas);
    FIELD(sync_options, stall_timeout);
    FIELD(sync_options, converter);
    FIELD(sync_options, sample_format);
    FIELD(channel_options, ebn0);
    FIELD(channel_options, seed);
    FIELD(channel_options, channels);
    FIELD(channel_options, correlation);
    FIELD(channel_options, rician_factor);
    FIELD(channel_options, path_loss);
    FIELD(quantizer_options, agc);
    FIELD(quantizer_options, input_power);
    FIELD(quantizer_options, dither);
    FIELD(quantizer_options, seed);
    FIELD(estimator_options, estimator);
    FIELD(estimator_options, noise_power);
    FIELD(equalizer_options, detector);
    FIELD(equalizer_options, track_phase);
    FIELD(equalizer_options, refine);
    FIELD(equalizer_options, screen);
    FIELD(equalizer_options, threads);
    FIELD(monitor_options, seed);
    FIELD(monitor_options, window);
    FIELD(monitor_options, log_file);
    FIELD(monitor_options, gaussian);
    FIELD(monitor_options, outage_timeout);
    FIELD(monitor_options, known_payload);
    FIELD(monitor_options, user_ports);
    FIELD(monitor_options, settings);
    return status;
}
