"""Weighted sums of rows, in vector registers.

The rows are picked by a list, and the compiler vectorises no loop over one.
"""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from lst.physics.fastmath import intrinsic

LANES = 64


@intrinsic
def sum_rows(typing_context: Any, work: Any, terms: Any, path: Any, target: Any) -> Any:
    """Set the LANES values of `work` from `target` on to the sum of a path's terms.

    `terms` is (first, starts, weights): term i, from first[path] up to first[path + 1], is
    weights[i] times the LANES values from starts[i] on. All arrays are contiguous.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        given = (arguments[0], *cgutils.unpack_tuple(builder, arguments[1]))
        values, first, starts, weights = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip((work, *terms), given, strict=True)
        )
        row = ir.VectorType(ir.FloatType(), LANES)
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)

        def item(array: Any, index: Any) -> Any:
            return builder.load(builder.gep(array, [index]))

        def row_at(index: Any) -> Any:
            return builder.bitcast(builder.gep(values, [index]), row.as_pointer())

        total = cgutils.alloca_once(builder, row)
        builder.store(ir.Constant(row, None), total)
        own, one = arguments[2], arguments[2].type(1)
        span = item(first, own), item(first, builder.add(own, one))
        with cgutils.for_range_slice(builder, *span, one) as (term, _):
            weight = builder.insert_element(
                ir.Constant(row, None), item(weights, term), ir.IntType(32)(0)
            )
            weight = builder.shuffle_vector(weight, weight, zeros)
            part = builder.load(row_at(item(starts, term)), align=4)
            part = builder.fmul(weight, part, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), part, flags=["contract"]), total)
        builder.store(builder.load(total), row_at(arguments[3]), align=4)

    return types.void(work, terms, types.int64, types.int64), generate


@intrinsic
def add_bilinear(
    typing_context: Any, sums: Any, table: Any, entries: Any, across: Any, up: Any, weight: Any
) -> Any:
    """Add `weight` times a blend of four rows of a contiguous table to `sums`. Gives `weight`.

    The `entries` are two rows below and two above. The eight `sums` take a row's first four values
    and its last four, which may overlap. A blend that begins with NaN is left out, and gives 0.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, values = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip((sums, table), arguments, strict=False)
        )
        width = cgutils.unpack_tuple(builder, values.shape)[-1]
        single, int32 = ir.FloatType(), ir.IntType(32)
        half, load = ir.VectorType(single, 4), partial(builder.load, align=4)

        def half_at(data: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(data, [index]), half.as_pointer())

        def plus(base: Any, share: Any, change: Any) -> Any:
            shares = builder.insert_element(half(None), share, int32(0))
            shares = builder.shuffle_vector(shares, shares, ir.VectorType(int32, 4)(None))
            step = builder.fmul(shares, change, flags=["contract"])
            return builder.fadd(base, step, flags=["contract"])

        def blend(offset: Any) -> Any:
            rows = (builder.mul(n, width) for n in cgutils.unpack_tuple(builder, arguments[2]))
            a, b, c, d = (load(half_at(values.data, builder.add(row, offset))) for row in rows)
            below = plus(a, arguments[3], builder.fsub(b, a))
            above = plus(c, arguments[3], builder.fsub(d, c))
            return plus(below, arguments[4], builder.fsub(above, below))

        blends = blend(width.type(0)), blend(builder.sub(width, width.type(4)))
        first = builder.extract_element(blends[0], int32(0))
        known = builder.fcmp_ordered("==", first, first)
        with builder.if_then(known, likely=True):
            for n, four in enumerate(blends):
                place = half_at(total.data, width.type(4 * n))
                builder.store(plus(load(place), arguments[5], four), place, align=4)
        return builder.select(known, arguments[5], single(0))

    return types.float32(sums, table, entries, *[types.float32] * 3), generate
