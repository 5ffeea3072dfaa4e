"""Runs under CPython and MicroPython: drive.py NATIVE_FOLDER SAMPLES_FILE FS BLOCK prints all that the core gives."""

import sys
from array import array

sys.path.append(sys.argv[1])
import icpcore

if sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:
    heap_lock = heap_unlock = lambda: None


def drive(path, fs, block):
    classifier, resampler = bytearray(icpcore.CLASSIFIER_BYTES), bytearray(icpcore.RESAMPLER_BYTES)
    icp, samples = array("i", [0] * block), array("h", [0] * block)
    results = array("i", [0] * (icpcore.RESULT_WORDS * (block // 512 + 1)))
    icpcore.classifier_reset(classifier)
    assert icpcore.resampler_reset(resampler, fs) == 0

    checksum = 0
    with open(path, "rb") as file:
        while count := file.readinto(icp) // 4:
            heap_lock()
            arisen = icpcore.resample(resampler, count, icp, samples)
            windows = icpcore.classify(classifier, arisen, samples, results)
            heap_unlock()
            for index in range(arisen):
                checksum = (checksum * 31 + (samples[index] & 0xFFFF)) & 0xFFFFFF
            for word in results[: windows * icpcore.RESULT_WORDS]:
                print(word)
    print(checksum)


drive(sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
