"""Sum cycles by function, by source file and by line."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator

from tools.metal.cortex_m0 import Cost
from tools.metal.image import Frame, Image

# These files serve every stage, so their cycles count for the stage that called them.
SHARED_FILES = ("fixed.", "call.h")


class Profile:
    def __init__(self, image: Image, costs: Iterable[Cost]) -> None:
        places = [place for cost in costs for place in cost.places.items()]
        frames = image.frames({address for _, tally in places for address in tally})
        self._stacks: Counter[tuple[Frame, ...]] = Counter()
        for callers, tally in places:
            outer = tuple(frame for caller in callers for frame in frames[caller])
            for address, cycles in tally.items():
                self._stacks[outer + frames[address]] += cycles

    def _owners(self) -> Iterator[tuple[Frame, int]]:
        for stack, cycles in self._stacks.items():
            yield next((each for each in reversed(stack) if not each.file.startswith(SHARED_FILES)), stack[0]), cycles

    def by_file(self) -> Counter[str]:
        """A source file and its header count as one."""
        files: Counter[str] = Counter()
        for frame, cycles in self._owners():
            files[frame.file.partition(".")[0]] += cycles
        return files

    def under(self, functions: Container[str]) -> Counter[str]:
        """Sum the cycles of each of these functions, with all that it calls. Where two nest, the outer one counts."""
        found: Counter[str] = Counter()
        for stack, cycles in self._stacks.items():
            if outermost := next((frame.function for frame in stack if frame.function in functions), None):
                found[outermost] += cycles
        return found

    def by_line(self) -> Counter[Frame]:
        lines: Counter[Frame] = Counter()
        for frame, cycles in self._owners():
            lines[frame] += cycles
        return lines

    def tree(self, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], int, int]]:
        """List each chain of calls under `path`, slowest first, with its cycles with and without what it calls."""
        total: Counter[str] = Counter()
        own: Counter[str] = Counter()
        for stack, cycles in self._stacks.items():
            if len(stack) > len(path) and all(frame.function == name for frame, name in zip(stack, path, strict=False)):
                function = stack[len(path)].function
                total[function] += cycles
                own[function] += cycles if len(stack) == len(path) + 1 else 0
        for function, cycles in total.most_common():
            yield (*path, function), cycles, own[function]
            yield from self.tree((*path, function))
