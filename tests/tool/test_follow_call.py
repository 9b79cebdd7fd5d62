"""follow_call.py, on whole outgoing calls to several countries."""

import math

from support import SOURCE, FolderTest, main, run, signal_tone, silence

FOLLOW_CALL = SOURCE / "tests/examples/follow_call.py"
FROM_FILE = "filesrc location=call.wav ! wavparse"

RINGING = {
    "de": "425/1000,0/4000,425/1000,0/700",
    "fr": "440/1500,0/3500,440/1500,0/700",
    "gb": "400+450/400,0/200,400+450/400,0/1000",
    "jp": "392+408/1000,0/2000,392+408/1000,0/700",
    "us": "440+480/2000,0/1000",
}


def talking():
    """Syllables of a voice that glides, with four harmonics."""
    samples = []
    for hz in (130, 170, 150, 210, 120, 180, 140, 160):
        for n in range(1400):
            radians = 2 * math.pi * hz * n / 8000 * (1 + n / 9000)
            samples.append(1800 * math.sin(math.pi * n / 1400)
                           * sum(math.sin(harmonic * radians) for harmonic in (1, 2, 3, 4)))
        samples += silence(110)
    return samples


class FollowCall(FolderTest):
    def follow(self, samples, *options):
        self.wav("call.wav", silence(300) + samples + silence(1500))
        return self.succeed(FOLLOW_CALL, *options, FROM_FILE)

    def test_voicemail_answers(self):
        for country, beep in (("us", "1000/400"), ("fr", "440/350"), ("jp", "1400/200")):
            with self.subTest(country):
                # The busy tone after the beep shows that the example did not wait for more.
                call = (signal_tone(RINGING[country]) + talking() + signal_tone(f"{beep},0/1300")
                        + signal_tone("480+620/500,0/500", 2))
                self.assertEqual(self.follow(call, f"--country={country}"),
                                 "ringing\nvoicemail is recording\n")

    def test_a_person_answers(self):
        self.assertEqual(self.follow(signal_tone(RINGING["gb"]) + talking(), "--country=uk"),
                         "ringing\nno tone ended the call\n")

    def test_nobody_answers(self):
        self.assertEqual(self.follow(signal_tone(RINGING["de"])),
                         "ringing\nno tone ended the call\n")

    def test_a_fax_answers(self):
        self.assertEqual(self.follow(signal_tone(RINGING["us"] + ",2100/1500")),
                         "ringing\na fax or a modem answered\n")

    def test_the_number_is_dead(self):
        call = talking() + signal_tone("950/330,1400/330,1800/330")
        self.assertEqual(self.follow(call, "--country=de"), "the number is not in service\n")

    def test_the_country_decides_between_busy_and_congestion(self):
        call = signal_tone("425/200,0/200", 5)
        self.assertEqual(self.follow(call, "--country=es"), "busy\n")
        self.assertEqual(self.follow(call, "--country=ch"), "the network is congested\n")

    def test_an_unknown_country_is_reported_and_the_call_is_still_followed(self):
        self.wav("call.wav", signal_tone("425/500,0/500", 3))
        status, out, errors = run(FOLLOW_CALL, "--country=zz", FROM_FILE)
        self.assertEqual((status, out), (0, "busy\n"))
        self.assertIn('"zz" is not a known country code', errors)


if __name__ == "__main__":
    main(module="gi")
