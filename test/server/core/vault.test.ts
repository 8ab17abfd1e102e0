import { expect, test } from 'vitest'
import { createVault } from '../../../src/server/core/vault.js'

const vault = createVault(Buffer.alloc(32, 1))

test('a sealed value opens only with the same master key and for the same purpose', () => {
  const sealed = vault.seal('signing-key', 'Zoë')
  expect(createVault(Buffer.alloc(32, 1)).open('signing-key', sealed)).toBe('Zoë')
  expect(createVault(Buffer.alloc(32, 2)).open('signing-key', sealed)).toBeUndefined()
  expect(vault.open('form', sealed)).toBeUndefined()
})

test('a value that is bound to a row opens in no other, and not without one', () => {
  const sealed = vault.seal('provider-tokens', 'Zoë', ['github', '1'])
  expect(vault.open('provider-tokens', sealed, ['github', '1'])).toBe('Zoë')
  for (const row of [['github', '2'], ['github1'], ['githu', 'b1'], [], undefined])
    expect(vault.open('provider-tokens', sealed, row)).toBeUndefined()
})

test('the same text is never sealed the same way twice', () => {
  expect(vault.seal('form', 'text')).not.toBe(vault.seal('form', 'text'))
})

test('a sealed value that is altered or cut short at any byte does not open', () => {
  const bytes = Buffer.from(vault.seal('form', 'text'), 'base64url')
  for (const [place, byte] of bytes.entries()) {
    const altered = Buffer.from(bytes).fill(byte ^ 1, place, place + 1)
    expect(vault.open('form', altered.toString('base64url'))).toBeUndefined()
    expect(vault.open('form', bytes.subarray(0, place).toString('base64url'))).toBeUndefined()
  }
})

test('a value that version 0.1.0 sealed still opens', () => {
  expect(vault.open('signing-key', 'sT5yvy1XH3VdLbFvhzDC8nIy2BMD2dYLpKd8xelvQQk')).toBe('Zoë')
  expect(vault.open('signing-key', 'sT5yvy1XH3VdLbFvhzDC8nIy2BMD2dYLpKd8xelvQQk', ['any row'])).toBe('Zoë')
})
