// A function has three levels, and each value is computed in the outermost that it can be:
//
//   entry      the table
//   row        where the rows are, and what does not vary along x
//   cells      the rest, for a register's worth of cells at a time
#include "codegen/llvm/function.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "codegen/llvm/arithmetic.hpp"
#include "codegen/regions.hpp"

namespace pide::codegen {
namespace {

class FunctionWriter {
 public:
  FunctionWriter(LLVMModuleRef module, const Loop& loop, std::span<const ArrayShape> shapes,
                 const Target& target)
      : module_(module),
        context_(LLVMGetModuleContext(module)),
        builder_(LLVMCreateBuilderInContext(context_), LLVMDisposeBuilder),
        loop_(loop),
        shapes_(shapes),
        lanes_(loop.narrow ? 1 : lanes_of(target.isa)),
        prefetches_(target.prefetches && !loop.narrow),
        arithmetic_(module, builder(), lanes_),
        integer_(LLVMInt64TypeInContext(context_)),
        double_(LLVMDoubleTypeInContext(context_)),
        pointer_(LLVMPointerTypeInContext(context_, 0)),
        values_(loop.graph.size()) {}

  void write(const std::string& name) {
    declare(name);
    LLVMBasicBlockRef entry = begin_block("entry");
    LLVMValueRef cells = LLVMGetParam(function_, 2);
    const auto member = [&](std::size_t offset) { return load(integer_, cells, offset / 8); };
    first_ = {member(offsetof(Cells, x)), member(offsetof(Cells, y)), member(offsetof(Cells, z))};
    LLVMValueRef n = member(offsetof(Cells, n));
    LLVMValueRef rows = member(offsetof(Cells, rows));
    compute(Level::entry);

    LLVMValueRef row_counter = begin_loop("row", entry);
    LLVMValueRef row = opaque(row_counter);
    LLVMBasicBlockRef row_block = LLVMGetInsertBlock(builder());
    first_[1] = LLVMBuildAdd(builder(), first_[1], row, "");
    for (const Access& access : loop_.loads) locate(access);
    for (const Assignment& store : loop_.stores) locate(store.target);
    compute(Level::row);
    std::vector<LLVMValueRef> wanted;
    for (std::size_t k = 0; prefetches_ && k < Cells().prefetch.size(); ++k) {
      wanted.push_back(
          element(double_, load(pointer_, cells, offsetof(Cells, prefetch) / 8 + k),
                  LLVMBuildMul(builder(), row, member(offsetof(Cells, prefetch_pitch)), "")));
    }

    LLVMValueRef cell_counter = begin_loop("cells", row_block);
    LLVMValueRef i = opaque(cell_counter);
    for (auto& [slab, start] : starts_) {
      if (shapes_[slab.first].stride[0] != 0) start = element(double_, start, i);
    }
    for (LLVMValueRef start : wanted) prefetch(element(double_, start, i));
    std::vector<bool> invariant(values_.size());
    for (std::size_t id = 0; id < values_.size(); ++id) invariant[id] = values_[id] != nullptr;
    compute(in_regions(loop_.graph, values_of(loop_.stores), invariant));
    end_loop(cell_counter, lanes_, loop_.narrow ? integer(1) : n);
    end_loop(row_counter, 1, rows);
    LLVMBuildRetVoid(builder());
  }

 private:
  enum class Level { entry, row, cells };
  using Slab = std::pair<int, int>;  ///< An array, and a shift along its slab axis.

  [[nodiscard]] LLVMBuilderRef builder() const { return builder_.get(); }

  void declare(const std::string& name) {
    std::array arguments{pointer_, pointer_, pointer_};
    function_ = LLVMAddFunction(
        module_, name.c_str(),
        LLVMFunctionType(LLVMVoidTypeInContext(context_), arguments.data(), arguments.size(), 0));
    // Or LLVM would split 512 bits in two for the processors on which that is often better.
    for (const char* key : {"min-legal-vector-width", "prefer-vector-width"})
      LLVMAddTargetDependentFunctionAttr(function_, key, "512");
  }

  LLVMBasicBlockRef begin_block(const char* name) {
    LLVMBasicBlockRef block = LLVMAppendBasicBlockInContext(context_, function_, name);
    LLVMPositionBuilderAtEnd(builder(), block);
    return block;
  }

  // Returns its counter, which starts at 0. The body runs at least once.
  LLVMValueRef begin_loop(const char* name, LLVMBasicBlockRef before) {
    LLVMBasicBlockRef body = begin_block(name);
    LLVMPositionBuilderAtEnd(builder(), before);
    LLVMBuildBr(builder(), body);
    LLVMPositionBuilderAtEnd(builder(), body);
    LLVMValueRef counter = LLVMBuildPhi(builder(), integer_, "");
    LLVMValueRef zero = integer(0);
    LLVMAddIncoming(counter, &zero, &before, 1);
    return counter;
  }

  // Hides a counter from strength reduction, which takes much of the compiler's time and gains
  // nothing where each address is a base, the counter and a constant.
  [[nodiscard]] LLVMValueRef opaque(LLVMValueRef counter) const {
    LLVMTypeRef argument = integer_;
    LLVMTypeRef type = LLVMFunctionType(integer_, &argument, 1, 0);
    std::string in_place = "=r,0";
    LLVMValueRef identity = LLVMGetInlineAsm(type, in_place.data(), 0, in_place.data(),
                                             in_place.size(), 0, 0, LLVMInlineAsmDialectATT, 0);
    return LLVMBuildCall2(builder(), type, identity, &counter, 1, "");
  }

  void end_loop(LLVMValueRef counter, int step, LLVMValueRef end) {
    LLVMBasicBlockRef last = LLVMGetInsertBlock(builder());
    LLVMValueRef next = LLVMBuildNSWAdd(builder(), counter, integer(step), "");
    LLVMAddIncoming(counter, &next, &last, 1);
    LLVMBasicBlockRef after = LLVMAppendBasicBlockInContext(context_, function_, "");
    LLVMBuildCondBr(builder(), LLVMBuildICmp(builder(), LLVMIntSLT, next, end, ""),
                    LLVMGetInstructionParent(counter), after);
    LLVMPositionBuilderAtEnd(builder(), after);
  }

  // For reading, into the second-level cache, as data.
  void prefetch(LLVMValueRef address) {
    LLVMTypeRef flag = LLVMInt32TypeInContext(context_);
    std::array arguments{address, LLVMConstInt(flag, 0, 0), LLVMConstInt(flag, 2, 0),
                         LLVMConstInt(flag, 1, 0)};
    const std::string_view name = "llvm.prefetch";
    LLVMValueRef intrinsic = LLVMGetIntrinsicDeclaration(
        module_, LLVMLookupIntrinsicID(name.data(), name.size()), &pointer_, 1);
    LLVMBuildCall2(builder(), LLVMGlobalGetValueType(intrinsic), intrinsic, arguments.data(),
                   arguments.size(), "");
  }

  [[nodiscard]] Slab slab_of(const Access& access) const {
    const int axis = shapes_[access.array].slab_axis;
    return {access.array, axis == 0 ? 0 : access.shift[axis]};
  }

  // Finds component 0 of the first cell in the slab of an access.
  void locate(const Access& access) {
    const Slab slab = slab_of(access);
    if (starts_.contains(slab)) return;
    const ArrayShape& shape = shapes_[access.array];
    const auto member = [&](LLVMTypeRef type, std::size_t offset) {
      return load(type, LLVMGetParam(function_, 0), (access.array * sizeof(View) + offset) / 8);
    };
    auto& [slabs, offset] = origins_[access.array];
    if (slabs == nullptr) {
      slabs = member(pointer_, offsetof(View, slabs));
      if (shape.slab_axis != 0) {
        LLVMValueRef first_slab = member(integer_, offsetof(View, first_slab));
        slabs = element(pointer_, slabs,
                        LLVMBuildSub(builder(), first_[shape.slab_axis], first_slab, ""));
      }
      offset = member(integer_, offsetof(View, offset));
      for (int axis = 0; axis < max_dimension; ++axis)
        offset = LLVMBuildAdd(builder(), offset, times(first_[axis], shape.stride[axis]), "");
    }
    starts_[slab] = element(double_, load(pointer_, slabs, slab.second), offset);
  }

  [[nodiscard]] LLVMValueRef address(const Access& access) const {
    const ArrayShape& shape = shapes_[access.array];
    std::ptrdiff_t offset = access.component * shape.component_stride;
    for (int axis = 0; axis < max_dimension; ++axis)
      offset += access.shift[axis] * shape.stride[axis];
    return element(double_, starts_.at(slab_of(access)), integer(offset));
  }

  void compute(Level level) {
    for (const Expr expr : loop_.graph.reachable(values_of(loop_.stores))) compute(level, expr);
  }

  void compute(Level level, Expr expr) {
    if (values_[expr.id] == nullptr) values_[expr.id] = value_at(level, loop_.graph[expr]);
  }

  // Each store follows its value at once, which frees the register.
  void compute(const std::vector<Statement>& statements) {
    for (const Statement& statement : statements) {
      if (statement.is_region()) {
        branch(statement);
        continue;
      }
      compute(Level::cells, statement.expr);
      store(statement.expr);
    }
  }

  void store(Expr expr) {
    for (const auto& [target, value] : loop_.stores) {
      if (value == expr)
        LLVMSetAlignment(LLVMBuildStore(builder(), values_[expr.id], address(target)), 8);
    }
  }

  void branch(const Statement& region) {
    LLVMValueRef is_needed = arithmetic_.any(values_[region.expr.id]);
    std::array<LLVMBasicBlockRef, 2> from{LLVMGetInsertBlock(builder())};
    LLVMBasicBlockRef inside = begin_block("guarded");
    compute(region.body);
    for (const Expr guard : region.guards) compute(Level::cells, guard);
    from[1] = LLVMGetInsertBlock(builder());

    LLVMBasicBlockRef after = LLVMAppendBasicBlockInContext(context_, function_, "");
    LLVMBuildBr(builder(), after);
    LLVMPositionBuilderAtEnd(builder(), from[0]);
    LLVMBuildCondBr(builder(), is_needed, inside, after);
    LLVMPositionBuilderAtEnd(builder(), after);
    for (const Expr guard : region.guards) {
      std::array values{values_[loop_.graph[guard].operands.back().id], values_[guard.id]};
      values_[guard.id] = LLVMBuildPhi(builder(), arithmetic_.type(), "");
      LLVMAddIncoming(values_[guard.id], values.data(), from.data(), from.size());
    }
    for (const Expr guard : region.guards) store(guard);
  }

  // Null if it belongs to an inner level.
  [[nodiscard]] LLVMValueRef value_at(Level level, const Node& node) const {
    if (node.kind == Node::Kind::constant) return arithmetic_.constant(node.value);
    if (node.kind == Node::Kind::operation) {
      std::vector<LLVMValueRef> operands;
      operands.reserve(node.operands.size());
      for (const Expr operand : node.operands) operands.push_back(values_[operand.id]);
      return std::ranges::count(operands, nullptr) > 0 ? nullptr
                                                       : arithmetic_.apply(node.op, operands);
    }
    const auto index = node.slot - std::ssize(loop_.uniforms);
    if (index < 0)
      return arithmetic_.broadcast(
          load(double_, LLVMGetParam(function_, 1), loop_.uniforms[node.slot]));
    const Access& access = loop_.loads[index];
    const bool varies = shapes_[access.array].stride[0] != 0;
    if (level != (varies ? Level::cells : Level::row)) return nullptr;
    return varies ? load(arithmetic_.type(), address(access), 0)
                  : arithmetic_.broadcast(load(double_, address(access), 0));
  }

  [[nodiscard]] LLVMValueRef integer(std::int64_t value) const {
    return LLVMConstInt(integer_, value, 1);
  }
  [[nodiscard]] LLVMValueRef times(LLVMValueRef value, std::int64_t factor) const {
    return factor == 0 ? integer(0) : LLVMBuildMul(builder(), value, integer(factor), "");
  }
  [[nodiscard]] LLVMValueRef element(LLVMTypeRef type, LLVMValueRef array,
                                     LLVMValueRef index) const {
    return index == integer(0) ? array : LLVMBuildGEP2(builder(), type, array, &index, 1, "");
  }
  // Of something that lies a number of 8-byte words on.
  [[nodiscard]] LLVMValueRef load(LLVMTypeRef type, LLVMValueRef array, std::int64_t words) const {
    LLVMValueRef value =
        LLVMBuildLoad2(builder(), type, element(double_, array, integer(words)), "");
    LLVMSetAlignment(value, 8);
    return value;
  }

  LLVMModuleRef module_;
  LLVMContextRef context_;
  std::unique_ptr<LLVMOpaqueBuilder, void (*)(LLVMBuilderRef)> builder_;
  const Loop& loop_;
  std::span<const ArrayShape> shapes_;
  int lanes_;
  bool prefetches_;
  Arithmetic arithmetic_;
  LLVMTypeRef integer_;
  LLVMTypeRef double_;
  LLVMTypeRef pointer_;
  LLVMValueRef function_ = nullptr;
  std::array<LLVMValueRef, max_dimension> first_{};  ///< The indices of a row's first cell.
  /// By array: the pointer to the row's slab, and the row's offset in any slab.
  std::map<int, std::pair<LLVMValueRef, LLVMValueRef>> origins_;
  std::map<Slab, LLVMValueRef> starts_;  ///< Component 0 of the present level's first cell.
  std::vector<LLVMValueRef> values_;     ///< By node.
};

}  // namespace

void add_function(LLVMModuleRef module, const std::string& name, const Loop& loop,
                  std::span<const ArrayShape> shapes, const Target& target) {
  FunctionWriter(module, loop, shapes, target).write(name);
}

}  // namespace pide::codegen
