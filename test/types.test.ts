import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { root, typecheck } from './docs/typecheck.js'

const policies = 'test/policy/needs.types.ts'
const adapters = 'test/adapters/records.types.ts'
const relations = 'test/policy/related.types.ts'
const mistakes = 'test/policy/mistakes.types.ts'
let errors: string[]

// The files are compiled together, because the compiler takes as long for one as for all.
beforeAll(() => {
  errors = typecheck([policies, adapters, relations, mistakes].map((file) => join(root, file)))
})

const errorsOutside = (file) =>
  errors.filter((error) => !error.startsWith(file) && !error.startsWith(mistakes))

test('a policy compiles only with a record that has the fields it needs', () => {
  expect(errorsOutside(adapters)).toEqual([])
})

test("allow compiles only with a fitting record, and keeps each framework's own types", () => {
  expect(errorsOutside(policies)).toEqual([])
})

test("a field that the record's type lacks is an error that names the field", () => {
  const lines = readFileSync(join(root, mistakes), 'utf8').split('\n')
  const expected = lines.flatMap((line, index) => {
    const [, message] = line.split(' // error: ')
    return message ? [{ line: index + 1, error: expect.stringContaining(message) }] : []
  })
  const found = errors
    .filter((error) => error.startsWith(mistakes))
    .map((error) => ({ line: Number(/\((\d+),/.exec(error)[1]), error }))
  expect(found).toEqual(expected)
})
