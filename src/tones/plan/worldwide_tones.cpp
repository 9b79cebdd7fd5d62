#include "tones/plan/worldwide_tones.h"

#include <array>

namespace dtmf::tones {
namespace {

constexpr bool kFamily = true;

// A pattern is a list of segments, each written as Hz/ms, with 0 Hz for a pause. `a-b` is a range,
// `a+b` is two sines and `a*b` is `a` modulated at `b` Hz. So "380-485*0-55" is any tone in the
// call-progress band, whether plain, modulated or made of close sines. A single number allows 2 %
// in frequency and 20 % in length. docs/tones.md has the whole syntax.
//
// Each pattern has as many bursts as are needed to be sure of the tone. The detector names the tone
// as soon as the last segment has lasted its least length, so "425/2390" matches after 1.9 s. The
// pattern's longest pause then sets how long the detector waits for the next burst.
constexpr auto kWorldwideTones = std::to_array<WorldwideTone>({
    {"fax-calling", "1060-1140/500,0/90-3600"},
    {"fax-answer", "2083-2117/790"},

    {"sit", "880-1020/150-450,1340-1480/130-450,1740-1890/130-450,0/0-1400"},

    // The tones of North America, Britain and most of Europe. These are the commonest, so they are
    // named as early as they can be.
    {"dial", "350+440/830"},
    {"dial", "425/2390"},
    {"ringback", "440+480/800-2400,0/90-4800"},
    {"ringback", "400+450/400,0/200,400+450/400,0/390-2400"},
    {"ringback", "425/1000,0/4000,425/390"},
    {"busy", "480+620/500,0/500,480+620/500,0/90-600"},
    {"busy", "400/375,0/375,400/375,0/90-450"},
    {"busy", "425/500,0/500,425/500,0/90-600"},
    {"congestion", "480+620/200-340,0/160-300,480+620/200-340,0/90-300"},
    {"congestion", "400/400,0/350,400/225,0/410-630"},

    // National tones that the families below would miss or misname.
    {"ringback", "425+480/800-2400,0/90-4800"},                                    // Philippines
    {"ringback", "375+475/800-2400,0/90-4800"},                                    // Egypt
    {"busy", "425/280-330,0/170-225,425/280-330,0/170-225,425/280-330,0/90-240"},  // Argentina
    {"congestion", "425/270-330,0/375-440,425/270-330,0/90-480"},                  // Argentina
    {"congestion", "425/250,0/250,425/750,0/250,425/250,0/90-300"},                // Brazil
    {"congestion", "450/650-740,0/650-740,450/650-740,0/90-840"},                  // China
    {"congestion", "425/250,0/750,425/250,0/90-900"},                              // Sweden

    // These dial tones must last 2.5 s, so that a long ring is not taken for one. Modulated dial
    // tones are in use only from 400 to 425 Hz.
    {"dial", "380-485/2500-60000", kFamily},
    {"dial", "392-434*12-55/2500-60000", kFamily},

    // A single ring, a long ring and a double ring. The single ring needs 600 ms of the next ring,
    // and the long ring 1500 ms, so that a ring followed by the start of a busy tone seldom
    // matches.
    {"ringback", "380-485*0-55/660-1800,0/1600-6000,380-485*0-55/600-1800", kFamily},
    {"ringback", "380-485*0-55/1800-2450,0/1600-6000,380-485*0-55/1500-2450", kFamily},
    {"ringback", "380-485*0-55/400,0/200,380-485*0-55/400,0/400-3200", kFamily},

    // Bursts of 250 ms mean congestion in most countries, and bursts of 300 ms mean busy. The
    // congestion tone at 425 Hz is so common that it has a row without the tests of a family.
    {"busy", "380-485/275-900,0/255-900,380-485/275-900,0/90-900", kFamily},
    {"busy", "480+620/275-900,0/255-900,480+620/275-900,0/90-900", kFamily},
    {"congestion", "425/160-300,0/160-300,425/160-300,0/160-300,425/160-300,0/90-300"},
    {"congestion", "380-485/130-290,0/130-300,380-485/130-290,0/130-300,380-485/130-290,0/90-300",
     kFamily},

    // Uneven cadences, with short pauses like Argentina's busy tone or long ones like Sweden's
    // congestion. They need three bursts, because two could be a double ring or notes of a tune.
    {"busy", "380-485/275-520,0/160-270,380-485/275-520,0/160-270,380-485/275-520,0/90-270",
     kFamily},
    {"busy", "480+620/275-520,0/160-270,480+620/275-520,0/160-270,480+620/275-520,0/90-270",
     kFamily},
    {"congestion", "380-485/150-290,0/285-800,380-485/150-290,0/285-800,380-485/150-290,0/90-800",
     kFamily},
    {"congestion", "480+620/150-290,0/150-800,480+620/150-290,0/150-800,480+620/150-290,0/90-800",
     kFamily},
});

}  // namespace

std::span<const WorldwideTone> worldwide_tones() { return kWorldwideTones; }

}  // namespace dtmf::tones
