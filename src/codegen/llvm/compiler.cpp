// The back end that turns loops into machine code, in this process, by LLVM's ORC.
#include <llvm-c/Core.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Target.h>
#include <sys/mman.h>
#include <unistd.h>

#include <bit>
#include <memory>

#include "base/fail.hpp"
#include "codegen/back_end.hpp"
#include "codegen/llvm/function.hpp"

namespace pide::codegen {
namespace {

using Jit = std::shared_ptr<LLVMOrcOpaqueLLJIT>;

std::string taken(char* message, void (*dispose)(char*) = LLVMDisposeMessage) {
  return std::unique_ptr<char, void (*)(char*)>(message, dispose).get();
}

void require(LLVMErrorRef error) {
  if (error != nullptr)
    fail(Failure::internal, "LLVM: {}; try -kernel interpreted",
         taken(LLVMGetErrorMessage(error), LLVMDisposeErrorMessage));
}

// This node's own processor, unless a narrower instruction set is asked for.
LLVMTargetMachineRef machine_for(Isa isa) {
  const bool native = isa == best_isa();
  const std::string processor =
      native ? taken(LLVMGetHostCPUName()) : (isa == Isa::avx2 ? "x86-64-v3" : "x86-64");
  const std::string features = native ? taken(LLVMGetHostCPUFeatures()) : "";
  const std::string triple = taken(LLVMGetDefaultTargetTriple());
  LLVMTargetRef target = nullptr;
  char* message = nullptr;
  if (LLVMGetTargetFromTriple(triple.c_str(), &target, &message) != 0)
    fail(Failure::internal, "LLVM: {}; try -kernel interpreted", taken(message));
  return LLVMCreateTargetMachine(target, triple.c_str(), processor.c_str(), features.c_str(),
                                 LLVMCodeGenLevelDefault, LLVMRelocDefault,
                                 LLVMCodeModelJITDefault);
}

Jit start_jit(Isa isa) {
  LLVMOrcLLJITBuilderRef builder = LLVMOrcCreateLLJITBuilder();
  LLVMOrcLLJITBuilderSetJITTargetMachineBuilder(
      builder, LLVMOrcJITTargetMachineBuilderCreateFromTargetMachine(machine_for(isa)));
  LLVMOrcLLJITRef handle = nullptr;
  require(LLVMOrcCreateLLJIT(&handle, builder));
  Jit jit(handle, [](LLVMOrcLLJITRef ended) { LLVMConsumeError(LLVMOrcDisposeLLJIT(ended)); });
  LLVMOrcDefinitionGeneratorRef libraries = nullptr;  // For exp and its kin.
  require(LLVMOrcCreateDynamicLibrarySearchGeneratorForProcess(
      &libraries, LLVMOrcLLJITGetGlobalPrefix(handle), nullptr, nullptr));
  LLVMOrcJITDylibAddGenerator(LLVMOrcLLJITGetMainJITDylib(handle), libraries);
  return jit;
}

bool may_execute_memory() {
  const auto size = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  void* page = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return false;
  const bool allowed = mprotect(page, size, PROT_READ | PROT_EXEC) == 0;
  munmap(page, size);
  return allowed;
}

bool knows_this_processor() {
  static const bool known =
      LLVMInitializeNativeTarget() == 0 && LLVMInitializeNativeAsmPrinter() == 0;
  return known;
}

}  // namespace

std::optional<std::string> obstacle_to_compiling() {
  if (!knows_this_processor()) return "this LLVM does not know the processor";
  if (!may_execute_memory()) return "this system forbids executable memory";
  return {};
}

std::vector<Runner> compile(std::span<const Loop> loops, std::span<const ArrayShape> shapes,
                            const Target& target) {
  if (const auto obstacle = obstacle_to_compiling()) fail(Failure::internal, "{}", *obstacle);
  const Jit jit = start_jit(target.isa);
  LLVMContextRef context = nullptr;
#if LLVM_VERSION_MAJOR >= 21
  context = LLVMContextCreate();
  LLVMOrcThreadSafeContextRef owner = LLVMOrcCreateNewThreadSafeContextFromLLVMContext(context);
#else
  LLVMOrcThreadSafeContextRef owner = LLVMOrcCreateNewThreadSafeContext();
  context = LLVMOrcThreadSafeContextGetContext(owner);
#endif
  LLVMModuleRef module = LLVMModuleCreateWithNameInContext("pide", context);
  const auto name_of = [&](std::size_t i) { return fmt::format("{}_{}", loops[i].name, i); };
  for (std::size_t i = 0; i < loops.size(); ++i)
    add_function(module, name_of(i), loops[i], shapes, target);
  if (target.show_code) target.show_code(taken(LLVMPrintModuleToString(module)));
  LLVMOrcThreadSafeModuleRef finished = LLVMOrcCreateNewThreadSafeModule(module, owner);
  LLVMOrcDisposeThreadSafeContext(owner);
  require(LLVMOrcLLJITAddLLVMIRModule(jit.get(), LLVMOrcLLJITGetMainJITDylib(jit.get()), finished));

  std::vector<Runner> runners;
  for (std::size_t i = 0; i < loops.size(); ++i) {
    LLVMOrcExecutorAddress address = 0;
    require(LLVMOrcLLJITLookup(jit.get(), &address, name_of(i).c_str()));
    const auto code = std::bit_cast<void (*)(const View*, const double*, const Cells*)>(address);
    // The code lives as long as its JIT.
    runners.emplace_back([jit, code](const View* views, const double* table, const Cells* cells) {
      code(views, table, cells);
    });
  }
  return runners;
}

}  // namespace pide::codegen
