import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { typecheck } from '../docs/typecheck.js'

test('a policy compiles only with a record that has the fields it needs', () => {
  expect(typecheck([fileURLToPath(new URL('needs.types.ts', import.meta.url))])).toEqual([])
})
