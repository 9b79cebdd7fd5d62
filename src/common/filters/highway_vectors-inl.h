// The vector types that the Highway kernels share, and their way of summing across lanes.

// This guard lets Highway include the file once for each instruction set.
#if defined(DTMF_HIGHWAY_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DTMF_HIGHWAY_VECTORS_INL_H
#undef DTMF_HIGHWAY_VECTORS_INL_H
#else
#define DTMF_HIGHWAY_VECTORS_INL_H
#endif

#include <hwy/highway.h>

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace dtmf::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<FloatTag>;
using SumTag = hn::Rebind<int32_t, FloatTag>;
using Sums = hn::Vec<SumTag>;
constexpr FloatTag kFloats;
constexpr SumTag kSums;
constexpr hn::Repartition<int16_t, SumTag> kPairs;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kFloats));

HWY_INLINE Floats power_of(Floats real, Floats imag) {
  return hn::MulAdd(real, real, hn::Mul(imag, imag));
}

// Does what fold() does, but within each 16-byte half of the vectors.
template <int kCount, class Tag>
HWY_INLINE hn::Vec<Tag> fold_in_blocks(Tag tag, const hn::Vec<Tag>* vectors) {
  const auto join = [tag](auto items, hn::Vec<Tag> first, hn::Vec<Tag> second) HWY_ATTR {
    const auto a = hn::BitCast(items, first);
    const auto b = hn::BitCast(items, second);
    return hn::Add(hn::BitCast(tag, hn::InterleaveLower(items, a, b)),
                   hn::BitCast(tag, hn::InterleaveUpper(items, a, b)));
  };
  const hn::Repartition<uint64_t, Tag> halves;
  if constexpr (kCount == 2) {
    return join(halves, vectors[0], vectors[1]);
  } else {
    return join(halves, join(tag, vectors[0], vectors[1]), join(tag, vectors[2], vectors[3]));
  }
}

// Sums across the lanes of kCount vectors at once. Each vector is seen as kCount items of the type
// Item, where an item is one number or the two parts of a complex number. Item i of the result is
// the sum of all the items of vectors[i].
template <int kCount, typename Item, class Tag>
HWY_INLINE hn::Vec<Tag> fold(Tag tag, const hn::Vec<Tag>* vectors) {
  if constexpr (kCount == 1) {
    return vectors[0];
#if HWY_TARGET == HWY_AVX2
  } else if constexpr (kCount * sizeof(Item) == sizeof(hn::Vec<Tag>)) {
    // With AVX2 a shuffle between the halves of a vector is slow, so only the last step uses one.
    const auto lower = fold_in_blocks<kCount / 2>(tag, vectors);
    const auto upper = fold_in_blocks<kCount / 2>(tag, vectors + kCount / 2);
    return hn::Add(hn::ConcatLowerLower(tag, upper, lower),
                   hn::ConcatUpperUpper(tag, upper, lower));
#endif
  } else {
    const hn::Repartition<Item, Tag> items;
    const auto lower = hn::BitCast(items, fold<kCount / 2, Item>(tag, vectors));
    const auto upper = hn::BitCast(items, fold<kCount / 2, Item>(tag, vectors + kCount / 2));
    return hn::Add(hn::BitCast(tag, hn::ConcatEven(items, upper, lower)),
                   hn::BitCast(tag, hn::ConcatOdd(items, upper, lower)));
  }
}

}  // namespace dtmf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
