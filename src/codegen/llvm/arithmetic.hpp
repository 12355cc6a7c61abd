#pragma once

#include <llvm-c/Core.h>

#include <span>
#include <string>
#include <vector>

#include "base/isa.hpp"
#include "codegen/vocabulary.hpp"

namespace pide::codegen {

/// The operations of formula/kernels.cpp as LLVM instructions, on doubles or on vectors of them.
class Arithmetic {
 public:
  Arithmetic(LLVMModuleRef module, LLVMBuilderRef builder, int lanes);

  [[nodiscard]] LLVMTypeRef type() const { return type_; }
  [[nodiscard]] LLVMValueRef constant(double value) const;
  /// A double in every lane.
  [[nodiscard]] LLVMValueRef broadcast(LLVMValueRef value) const;
  [[nodiscard]] LLVMValueRef apply(Op op, std::vector<LLVMValueRef> operands) const;

  /// One bit: whether a value is true in some lane.
  [[nodiscard]] LLVMValueRef any(LLVMValueRef value) const;

 private:
  [[nodiscard]] LLVMValueRef compare(LLVMRealPredicate predicate, LLVMValueRef a,
                                     LLVMValueRef b) const;
  [[nodiscard]] LLVMValueRef choose(LLVMValueRef condition, LLVMValueRef a, LLVMValueRef b) const;
  [[nodiscard]] LLVMValueRef truth(LLVMValueRef condition) const;
  [[nodiscard]] LLVMValueRef is_true(LLVMValueRef value) const;
  [[nodiscard]] LLVMValueRef extreme(LLVMRealPredicate beyond, LLVMValueRef a,
                                     LLVMValueRef b) const;
  [[nodiscard]] LLVMValueRef power(LLVMValueRef base, LLVMValueRef exponent) const;
  [[nodiscard]] LLVMValueRef elementary(Op op, std::vector<LLVMValueRef> operands) const;
  [[nodiscard]] LLVMValueRef intrinsic(const std::string& name,
                                       std::span<LLVMValueRef> operands) const;
  [[nodiscard]] LLVMValueRef call(const std::string& name, std::span<LLVMValueRef> operands) const;
  [[nodiscard]] LLVMValueRef lane(int index) const;

  LLVMModuleRef module_;
  LLVMBuilderRef builder_;
  int lanes_;
  LLVMTypeRef double_;
  LLVMTypeRef type_;
};

}  // namespace pide::codegen
