"""The exact engine behind block diagrams, fault trees and event trees.

`logic` is simplified to a `circuit` of independent `modules`, which `compiling` turns into a binary
decision `diagram`. Probabilities, `importance`, `frequency` and `cut_sets` are read from that.
"""
