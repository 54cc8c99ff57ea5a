// The entries add to Zod's types, which the compiler allows only once it has loaded them. This file
// is not part of the build's output.
import 'zod/v4/core'
