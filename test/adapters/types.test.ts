import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { typecheck } from '../docs/typecheck.js'

test("allow compiles only with a fitting record, and keeps each framework's own types", () => {
  expect(typecheck([fileURLToPath(new URL('records.types.ts', import.meta.url))])).toEqual([])
})
