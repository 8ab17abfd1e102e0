/**
 * `npm test` and the run on PostgreSQL load this module in place of `@node-rs/argon2`. It is the real library at its
 * lowest cost, because they hash thousands of passwords and each takes 40 ms at the server's cost.
 * `FULL_COST_HASHES=1` turns that off, and the other test projects never use it.
 */
import { createRequire } from 'node:module'
import { onTestFinished } from 'vitest'

const argon2 = createRequire(import.meta.url)('@node-rs/argon2')
const lowestCost = { memoryCost: 8, timeCost: 1 }
let isCheap = true

export const hash = (password, options) =>
  argon2.hash(password, isCheap ? { ...options, ...lowestCost } : options)

/** A hash names its own cost, so checking a cheap one is cheap too. */
export const { verify } = argon2

/** Call this first in a test that is about the cost of a hash, or that needs hashing to take a while. */
export function hashAtFullCost() {
  isCheap = false
  onTestFinished(() => {
    isCheap = true
  })
}
