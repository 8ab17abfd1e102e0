import { expect, test } from 'vitest'
import { seal, unseal } from '../../../src/web/sessions/seal.js'

const cookieSecret = 'A'.repeat(43)

test("a session that version 0.1.0 sealed opens with its cookie's secret, and with no other", () => {
  const released = 'CVwJ5exJu53EyMnJi-sGeJWlqL93zwU06uaiSlBFZmrYd-pQxHDICNFX'
  expect(unseal(released, cookieSecret)).toBe('{"sub":"Zoë"}')
  expect(unseal(released, 'B'.repeat(43))).toBeUndefined()
})

test('a sealed session that is cut short at any point does not open', () => {
  const sealed = seal('text', cookieSecret)
  expect(unseal(sealed, cookieSecret)).toBe('text')
  for (let length = 0; length < sealed.length; length++) {
    expect(unseal(sealed.slice(0, length), cookieSecret)).toBeUndefined()
  }
})
