// The main of a C model. It is alone in its archive, so a model with its own main leaves it out.
#include <twcore/twcore.h>

#pragma weak OnGVT
#pragma weak OnSnapshot
#pragma weak twcore_save_state
#pragma weak twcore_load_state
#pragma weak twcore_model_name

int main(int argc, char** argv) {
  const twcore_model model{
      ProcessEvent, OnGVT, OnSnapshot, twcore_save_state, twcore_load_state, twcore_model_name};
  return twcore_main_of(&model, argc, argv);
}
