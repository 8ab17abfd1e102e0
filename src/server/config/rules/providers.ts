import type { Draft } from '../draft.js'
import type { Problem } from '../problem.js'
import type { Settings } from '../schema.js'

export const providerProblems = (_settings: Draft<Settings>): Iterable<Problem> => []
