"""Trains the detector's four neural networks, and writes src/keys/classifier/weights.cpp.

Run it with `tools/dev train`. Synthesised calls and recordings are played through the real
detector, the features of each inference are labelled from what was dialled, and the networks are
trained on those examples. Everything is seeded, so the same sources give the same weights.

Some of the detector's words are used throughout:

    inference      one evaluation of a network, with its features and its score
    pair           a row tone and a column tone that sound together, and may be a key
    false pair     a pair that is no key, such as one that speech makes by chance
    suspect        a pair that is enough like a key for the mask to mute it, reported or not
    gap            a break in a key's tones: a "pause" between two presses, or a "dip" in one press
    known keypad   the frequencies, levels and length that the detector has learnt from earlier keys

The modules:

    scenarios, calls       the calls for the pre-classifier and the pair and gap networks
    confidence_scenarios   the whole numbers for the confidence network
    scenario               what a scenario is, and the cache of its calls
    observer               runs the detector, and returns its inferences
    examples               labels the inferences about pairs of tones and gaps
    key_training           trains the pre-classifier and the pair and gap networks
    confidence_training    trains the confidence network
    network                the networks' form, and the optimiser
    weights_file           reads and writes weights.cpp
    report                 prints how the trained pair and gap networks do
"""
