"""The benchmark. Every module here but `figure` and `page` is an area, and has `figures() -> Iterator[Figure]`.

To add a figure, yield it from an area's `figures()`. A new area also needs its two marks in docs/performance.md.
"""
