#include "codegen/program.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

#include "codegen/regions.hpp"

namespace pide::codegen {
namespace {

// With an odd number of lines, 64 registers in a row start at different addresses modulo 4096.
constexpr int pitch_for(int cells) {
  return cells == 1 ? line_doubles : (whole_lines(cells) + line_doubles) | line_doubles;
}

constexpr int forever = std::numeric_limits<int>::max();

}  // namespace

// Emits an instruction per node, in the graph's order. A register is free again after its last use.
class Program::Compiler {
 public:
  Compiler(Program& program, const Graph& graph, const std::vector<bool>& uniform_slots, Isa isa,
           int longest_row)
      : program_(&program),
        graph_(&graph),
        uniform_slots_(&uniform_slots),
        isa_(isa),
        pitch_(pitch_for(longest_row)),
        values_(graph.size()) {}

  void compile(std::span<const Expr> outputs) {
    const std::vector<Expr> nodes = graph_->reachable(outputs);
    std::vector<bool> scalars(graph_->size());
    for (const Expr expr : nodes)
      scalars[expr.id] = values_[expr.id].scalar = is_scalar((*graph_)[expr]);
    const std::vector<Statement> statements = in_regions(*graph_, outputs, scalars);
    find_last_uses(statements);
    for (const Expr output : outputs) values_[output.id].last_use = forever;
    // No node has more than one scalar; the registers come after these.
    program_->memory_.resize(whole_lines(static_cast<int>(nodes.size())));

    emit(statements);
    for (const Expr output : outputs) program_->outputs_.push_back(row_of(output));
    for (const int offset : offsets_) {
      program_->places_.push_back(offset == outside ? nullptr : &program_->memory_[offset]);
    }
  }

 private:
  static constexpr int outside = -1;

  struct Value {
    int place = 0;
    bool scalar = false;
    int last_use = 0;
    std::optional<int> spread;  ///< the place of a constant's copy as a row
  };

  void find_last_uses(const std::vector<Statement>& statements) {
    const auto note = [&](Expr user) {
      for (const Expr operand : (*graph_)[user].operands) values_[operand.id].last_use = user.id;
    };
    for (const Statement& statement : statements) {
      if (!statement.is_region()) note(statement.expr);
      find_last_uses(statement.body);
      std::ranges::for_each(statement.guards, note);
    }
  }

  // After a region that is skipped, the guards pass over whatever its registers hold.
  void emit(const std::vector<Statement>& statements) {
    std::vector<Instruction>& instructions = program_->instructions_;
    for (const Statement& statement : statements) {
      if (!statement.is_region()) {
        emit(statement.expr);
        continue;
      }
      const Value& condition = values_[statement.expr.id];
      const std::size_t test = instructions.size();
      instructions.push_back({.operands = {condition.place}, .scalar = condition.scalar});
      emit(statement.body);
      instructions[test].region = static_cast<int>(instructions.size() - test) - 1;
      for (const Expr guard : statement.guards) emit(guard);
    }
  }

  void emit(Expr expr) {
    const Node& node = (*graph_)[expr];
    Value& value = values_[expr.id];
    switch (node.kind) {
      case Node::Kind::constant:
        value.place = new_scalar();
        program_->memory_[offsets_[value.place]] = node.value;
        break;
      case Node::Kind::variable:
        value.place = new_place(outside);
        program_->inputs_.push_back({node.slot, value.place});
        break;
      case Node::Kind::read:
        throw std::logic_error("a program takes variables, and reads no array");
      case Node::Kind::operation: emit_operation(expr, node, value); break;
      case Node::Kind::call: emit_call(expr, node, value); break;
    }
  }

  void emit_operation(Expr expr, const Node& node, Value& value) {
    Instruction instruction;
    unsigned scalars = 0;
    for (std::size_t k = 0; k < node.operands.size(); ++k) {
      const Value& operand = values_[node.operands[k].id];
      instruction.operands[k] = operand.place;
      if (operand.scalar && !value.scalar) scalars |= 1U << k;
    }
    instruction.kernel = kernel(node.op, scalars);
    release_operands(expr);  // first, so that the operation can work in place
    append(instruction, value);
  }

  void emit_call(Expr expr, const Node& node, Value& value) {
    Call call{node.function, {}, std::vector<const double*>(node.operands.size())};
    for (const Expr operand : node.operands) {
      call.places.push_back(value.scalar ? values_[operand.id].place : row_of(operand));
    }
    append({.call = static_cast<int>(program_->calls_.size())}, value);
    program_->calls_.push_back(std::move(call));
    release_operands(expr);  // last, so that the result aliases no argument
  }

  // Adds an instruction, and finds room for its value.
  void append(Instruction instruction, Value& value) {
    value.place = value.scalar ? new_scalar() : take_register();
    instruction.scalar = value.scalar;
    instruction.result = offsets_[value.place];
    program_->instructions_.push_back(instruction);
  }

  // The place of a value as a whole row. A constant is spread now, another scalar in each run.
  int row_of(Expr expr) {
    Value& value = values_[expr.id];
    if (!value.scalar) return value.place;
    if (value.spread) return *value.spread;
    const int row = new_register();
    if (const auto constant = graph_->constant_value(expr)) {
      std::fill_n(&program_->memory_[offsets_[row]], pitch_, *constant);
      value.spread = row;
    } else {
      program_->instructions_.push_back(
          {.kernel = kernel(Op::copy, 1), .operands = {value.place}, .result = offsets_[row]});
    }
    return row;
  }

  void release_operands(Expr user) {
    for (const Expr operand : (*graph_)[user].operands) {
      Value& value = values_[operand.id];
      if (value.last_use != user.id || value.scalar || offsets_[value.place] == outside) continue;
      free_registers_.push_back(value.place);
      value.last_use = forever;  // x * x frees x once
    }
  }

  [[nodiscard]] bool is_scalar(const Node& node) const {
    if (node.kind == Node::Kind::variable) {
      return node.slot < std::ssize(*uniform_slots_) && (*uniform_slots_)[node.slot];
    }
    return std::all_of(node.operands.begin(), node.operands.end(),
                       [&](Expr operand) { return values_[operand.id].scalar; });
  }

  [[nodiscard]] formula::Kernel kernel(Op op, unsigned scalars) const {
    return for_isa(
        isa_, [&](auto tag) { return formula::kernel_for<decltype(tag)::value>(op, scalars); });
  }

  int new_place(int offset) {
    offsets_.push_back(offset);
    return static_cast<int>(offsets_.size()) - 1;
  }

  int new_scalar() { return new_place(scalar_count_++); }

  int new_register() {
    const auto offset = static_cast<int>(program_->memory_.size());
    program_->memory_.resize(offset + pitch_);
    return new_place(offset);
  }

  // The register freed last is the likeliest to be in cache.
  int take_register() {
    if (free_registers_.empty()) return new_register();
    const int place = free_registers_.back();
    free_registers_.pop_back();
    return place;
  }

  Program* program_;
  const Graph* graph_;
  const std::vector<bool>* uniform_slots_;
  Isa isa_;
  int pitch_;
  std::vector<Value> values_;  ///< by node
  std::vector<int> offsets_;   ///< in memory_, by place
  std::vector<int> free_registers_;
  int scalar_count_ = 0;
};

Program::Program(const Graph& graph, std::span<const Expr> outputs,
                 const std::vector<bool>& uniform_slots, Isa isa, int longest_row) {
  Compiler(*this, graph, uniform_slots, isa, longest_row).compile(outputs);
}

void Program::run(std::span<const double* const> inputs, int n) {
  const double** const places = places_.data();
  for (const Input& input : inputs_) places[input.place] = inputs[input.slot];
  for (auto next = instructions_.begin(); next != instructions_.end();) {
    const Instruction& instruction = *next++;
    double* const result = &memory_[instruction.result];
    const int count = instruction.scalar ? 1 : n;
    if (instruction.kernel != nullptr) {
      const auto [a, b, c] = instruction.operands;
      instruction.kernel(places[a], places[b], places[c], result, count);
    } else if (instruction.region) {
      const std::span condition(places[instruction.operands.front()], count);
      if (std::ranges::count(condition, 0.0) == count) next += *instruction.region;
    } else {
      Call& call = calls_[instruction.call];
      std::transform(call.places.begin(), call.places.end(), call.arguments.begin(),
                     [places](int place) { return places[place]; });
      (*call.function)(call.arguments, std::span(result, count));
    }
  }
}

}  // namespace pide::codegen
