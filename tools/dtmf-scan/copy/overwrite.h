// Makes a --same-format copy of a file whose encoding has a fixed size. It copies the file's bytes
// and overwrites only audio data, so every header, chunk and tag survives without being understood.
//
// In PCM, float and G.711, only the muted samples are overwritten. In ADPCM and GSM a sample
// depends on those before it, so all the audio data is encoded again, in blocks of the original's
// size.
#pragma once

#include "copy/muted_reader.h"
#include "copy/pending_file.h"

namespace scan {

bool can_overwrite(const SoundFile& original);

// Throws Failure.
void copy_and_overwrite(const SoundFile& original, const std::vector<Mute>& mutes,
                        PendingFile& copy);

}  // namespace scan
