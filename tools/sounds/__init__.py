"""Test audio that the training tool and the benchmarks share. All of it is 8 kHz mono.

    pcm        sample formats and levels
    packages   recorded speech and music, from Debian packages
    dialling   synthesised keys, with a record of what was dialled
    codecs     real codecs and packet loss
    mishaps    noise, rooms, fading and other things that happen to a call
    places     whole numbers dialled by hand, and combinations of mishaps to dial them in

Every random choice comes from the generator that is passed in, so a seed reproduces a call.
"""
