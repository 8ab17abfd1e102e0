import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { root, typecheck } from './docs/typecheck.js'

const policies = 'test/policy/needs.types.ts'
const adapters = 'test/adapters/records.types.ts'
let errors: string[]

// The files are compiled together, because the compiler takes as long for one as for both.
beforeAll(() => {
  errors = typecheck([policies, adapters].map((file) => join(root, file)))
})

const errorsOutside = (file) => errors.filter((error) => !error.startsWith(file))

test('a policy compiles only with a record that has the fields it needs', () => {
  expect(errorsOutside(adapters)).toEqual([])
})

test("allow compiles only with a fitting record, and keeps each framework's own types", () => {
  expect(errorsOutside(policies)).toEqual([])
})
