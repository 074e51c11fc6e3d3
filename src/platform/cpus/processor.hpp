// What x86-64 demands of a program that generates code or switches stacks.
#pragma once

namespace twcore {

// Whether the processor checks this thread's returns against a shadow stack.
bool HasShadowStack();

// Makes this thread drop the instructions that it has fetched ahead. Intel and AMD require that
// between writing code and running it, if it was written at another address or by another thread.
void SerializeInstructions();

}  // namespace twcore
