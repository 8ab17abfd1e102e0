import type { z } from 'zod'
import { keysAt } from './draft.js'
import { didYouMean } from './nearest.js'
import { at, type Path, type Problem } from './problem.js'

type Issue = z.core.$ZodIssue

const missing = 'is missing. Add it'
const blank = 'has no value. Give one, or remove the key'

const kinds: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys with values',
  record: 'keys with values',
}

function wrongType(expected: string, input: unknown): string {
  if (input === undefined) return missing
  if (input === null) return blank
  const found = kinds[Array.isArray(input) ? 'array' : typeof input] ?? 'something else'
  const what = `expected ${kinds[expected] ?? expected}, but found ${found}`
  if (expected === 'array') return `${what}. Put it in [ ]`
  return expected === 'string' && typeof input !== 'object' ? `${what}. Put it in quotes` : what
}

/** Supplies a message where a schema has none. A message names a value's type, never the value itself. */
const errorMap: z.core.$ZodErrorMap = (issue) => {
  switch (issue.code) {
    case 'invalid_type':
      return wrongType(issue.expected, issue.input)
    case 'invalid_value':
      return `${issue.input === undefined ? 'is missing. Give' : 'expected'} one of ${issue.values.join(', ')}`
    case 'too_small':
      return issue.origin === 'array' ? 'must not be empty' : `must be at least ${issue.minimum}`
    case 'too_big':
      return `must be at most ${issue.maximum}${issue.origin === 'string' ? ' characters long' : ''}`
    case 'invalid_key':
      return 'a name must not be empty or hold control characters'
    default:
      return 'is not a value that this setting takes'
  }
}

function unknownKey(path: Path, key: string, value: unknown, valid: readonly string[]): Problem {
  const suggestion = didYouMean(key, valid)
  if (suggestion) return at([...path, key], `unknown key. ${suggestion}`)
  // `{ password: ab,cd }` reads as a password and a key "cd", so such a key may be half of a secret.
  if (value === null) return at(path, 'has an unknown key with no value. Put text with a comma in quotes')
  const advice = valid.length > 12 ? 'Remove it' : `The keys here are ${valid.join(', ')}`
  return at([...path, key], `unknown key. ${advice}`)
}

function explain(schema: z.ZodType, issue: Issue, parent: Path): Problem[] {
  const path = [...parent, ...issue.path.filter((step) => typeof step !== 'symbol')]
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => unknownKey(path, key, issue.input?.[key], keysAt(schema, path)))
  }
  if (issue.code === 'invalid_union') {
    // The union member that fails on a nested field is the one that the author meant.
    const meant = issue.errors.find((form) => form.some((inner) => inner.path.length > 0))
    if (meant) return meant.flatMap((inner) => explain(schema, inner, path))
  }
  return [at(path, issue.message)]
}

/** Parses `given`, and turns each schema error into a message for the operator. */
export function parseShape<Output>(schema: z.ZodType<Output>, given: unknown) {
  const { data, error } = schema.safeParse(given, { error: errorMap, reportInput: true })
  return { data, problems: error?.issues.flatMap((issue) => explain(schema, issue, [])) ?? [] }
}
