#include "codegen/llvm/arithmetic.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <optional>

namespace pide::codegen {
namespace {

// The SIMD version of a function, if glibc's libmvec has one. No lane's value depends on another.
std::optional<std::string> vector_function(Op op, int lanes) {
#ifdef __x86_64__
  const char isa = lanes == 8 ? 'e' : (lanes == 4 ? 'd' : 'b');
#else
  const char isa = 'n';
#endif
  static void* const library = dlopen("libmvec.so.1", RTLD_NOW | RTLD_GLOBAL);
  std::string name =
      fmt::format("_ZGV{}N{}{}_{}", isa, lanes, std::string(operand_count(op), 'v'), name_of(op));
  if (library == nullptr || dlsym(library, name.c_str()) == nullptr) return {};
  return name;
}

}  // namespace

Arithmetic::Arithmetic(LLVMModuleRef module, LLVMBuilderRef builder, int lanes)
    : module_(module),
      builder_(builder),
      lanes_(lanes),
      double_(LLVMDoubleTypeInContext(LLVMGetModuleContext(module))),
      type_(lanes == 1 ? double_ : LLVMVectorType(double_, lanes)) {}

LLVMValueRef Arithmetic::constant(double value) const {
  return broadcast(LLVMConstReal(double_, value));
}

LLVMValueRef Arithmetic::broadcast(LLVMValueRef value) const {
  if (lanes_ == 1) return value;
  LLVMValueRef first = LLVMBuildInsertElement(builder_, LLVMGetUndef(type_), value, lane(0), "");
  LLVMValueRef zeros = LLVMConstNull(LLVMVectorType(LLVMTypeOf(lane(0)), lanes_));
  return LLVMBuildShuffleVector(builder_, first, LLVMGetUndef(type_), zeros, "");
}

LLVMValueRef Arithmetic::apply(Op op, std::vector<LLVMValueRef> operands) const {
  LLVMValueRef a = operands.front();
  LLVMValueRef b = operands.back();
  LLVMValueRef zero = constant(0);
  switch (op) {
    case Op::frozen:
    case Op::argument:
    case Op::as_written: return a;
    case Op::negate: return LLVMBuildFNeg(builder_, a, "");
    case Op::logical_not: return truth(compare(LLVMRealOEQ, a, zero));
    case Op::abs: return intrinsic("llvm.fabs", operands);
    case Op::sign:
      return choose(compare(LLVMRealOGT, a, zero), constant(1),
                    choose(compare(LLVMRealOLT, a, zero), constant(-1), a));
    case Op::floor: return intrinsic("llvm.floor", operands);
    case Op::sqrt: return intrinsic("llvm.sqrt", operands);
    case Op::add: return LLVMBuildFAdd(builder_, a, b, "");
    case Op::subtract: return LLVMBuildFSub(builder_, a, b, "");
    case Op::multiply: return LLVMBuildFMul(builder_, a, b, "");
    case Op::divide: return LLVMBuildFDiv(builder_, a, b, "");
    case Op::power: return power(a, b);
    case Op::min: return extreme(LLVMRealOLT, a, b);
    case Op::max: return extreme(LLVMRealOGT, a, b);
    case Op::less: return truth(compare(LLVMRealOLT, a, b));
    case Op::less_equal: return truth(compare(LLVMRealOLE, a, b));
    case Op::greater: return truth(compare(LLVMRealOGT, a, b));
    case Op::greater_equal: return truth(compare(LLVMRealOGE, a, b));
    case Op::equal: return truth(compare(LLVMRealOEQ, a, b));
    case Op::not_equal: return truth(compare(LLVMRealUNE, a, b));
    case Op::logical_and: return truth(LLVMBuildAnd(builder_, is_true(a), is_true(b), ""));
    case Op::logical_or: return truth(LLVMBuildOr(builder_, is_true(a), is_true(b), ""));
    case Op::guard:
    case Op::select: return choose(is_true(a), operands[1], operands[2]);
    case Op::multiply_add: return intrinsic("llvm.fmuladd", operands);
    default: return elementary(op, std::move(operands));
  }
}

LLVMValueRef Arithmetic::any(LLVMValueRef value) const {
  LLVMTypeRef bits = LLVMIntTypeInContext(LLVMGetModuleContext(module_), lanes_);
  return LLVMBuildIsNotNull(builder_, LLVMBuildBitCast(builder_, is_true(value), bits, ""), "");
}

LLVMValueRef Arithmetic::compare(LLVMRealPredicate predicate, LLVMValueRef a,
                                 LLVMValueRef b) const {
  return LLVMBuildFCmp(builder_, predicate, a, b, "");
}

LLVMValueRef Arithmetic::choose(LLVMValueRef condition, LLVMValueRef a, LLVMValueRef b) const {
  return LLVMBuildSelect(builder_, condition, a, b, "");
}

LLVMValueRef Arithmetic::truth(LLVMValueRef condition) const {
  return choose(condition, constant(1), constant(0));
}

// No optimiser runs, so a truth() is undone here.
LLVMValueRef Arithmetic::is_true(LLVMValueRef value) const {
  const bool is_truth = LLVMIsASelectInst(value) != nullptr &&
                        LLVMGetOperand(value, 1) == constant(1) &&
                        LLVMGetOperand(value, 2) == constant(0);
  return is_truth ? LLVMGetOperand(value, 0) : compare(LLVMRealUNE, value, constant(0));
}

// A NaN in either place is handed on. Against a constant that is a single instruction.
LLVMValueRef Arithmetic::extreme(LLVMRealPredicate beyond, LLVMValueRef a, LLVMValueRef b) const {
  if (LLVMIsConstant(b) != 0) std::swap(a, b);
  return choose(compare(LLVMRealUNO, a, a), a, choose(compare(beyond, a, b), a, b));
}

// libmvec takes a base of 0 one lane at a time, and ahead of a front that is every cell.
LLVMValueRef Arithmetic::power(LLVMValueRef base, LLVMValueRef exponent) const {
  LLVMValueRef zero = constant(0);
  LLVMValueRef vanishes = LLVMBuildAnd(builder_, compare(LLVMRealOEQ, base, zero),
                                       compare(LLVMRealOGT, exponent, zero), "");
  return choose(vanishes, zero,
                elementary(Op::power, {choose(vanishes, constant(1), base), exponent}));
}

LLVMValueRef Arithmetic::elementary(Op op, std::vector<LLVMValueRef> operands) const {
  if (lanes_ == 1) return call(name_of(op), operands);
  if (const auto name = vector_function(op, lanes_)) return call(*name, operands);
  LLVMValueRef result = LLVMGetUndef(type_);
  for (int index = 0; index < lanes_; ++index) {
    std::vector<LLVMValueRef> scalars = operands;
    for (LLVMValueRef& scalar : scalars)
      scalar = LLVMBuildExtractElement(builder_, scalar, lane(index), "");
    result = LLVMBuildInsertElement(builder_, result, call(name_of(op), scalars), lane(index), "");
  }
  return result;
}

LLVMValueRef Arithmetic::intrinsic(const std::string& name,
                                   std::span<LLVMValueRef> operands) const {
  return call(lanes_ == 1 ? name + ".f64" : fmt::format("{}.v{}f64", name, lanes_), operands);
}

// Of a function whose result has the type of all its arguments.
LLVMValueRef Arithmetic::call(const std::string& name, std::span<LLVMValueRef> operands) const {
  const auto count = static_cast<unsigned>(operands.size());
  std::vector<LLVMTypeRef> types(count, LLVMTypeOf(operands.front()));
  LLVMTypeRef signature = LLVMFunctionType(types.front(), types.data(), count, 0);
  LLVMValueRef function = LLVMGetNamedFunction(module_, name.c_str());
  if (function == nullptr) function = LLVMAddFunction(module_, name.c_str(), signature);
  return LLVMBuildCall2(builder_, signature, function, operands.data(), count, "");
}

LLVMValueRef Arithmetic::lane(int index) const {
  return LLVMConstInt(LLVMInt32TypeInContext(LLVMGetModuleContext(module_)), index, 0);
}

}  // namespace pide::codegen
