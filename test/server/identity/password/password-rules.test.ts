import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { passwordFaults } from '../../../../src/server/identity/password/password-rules.js'

const owner = { username: 'grey-heron-77', email: 'ardea.cinerea@example.com' }

async function codesFor(password, rules = {}) {
  const settings = checkConfig({ issuer: 'https://id.example.com', accounts: { password: rules } })
  return (await passwordFaults(settings, password, owner)).map(({ code }) => code)
}

test.each([
  ['herons on it', []],
  ['herons on i', ['PasswordTooShort']],
  ['🦢🦆🦉🦅🦜🦚', ['PasswordTooShort']],
  ['QwertyUiop123', ['PasswordTooCommon']],
  ['Password2031!', ['PasswordTooCommon']],
  ['monkeymonkey', ['PasswordTooCommon']],
  ['zzzzzzzzzzzzzz', ['PasswordTooCommon']],
  ['123456789012', ['PasswordTooCommon']],
  ['Grey-Heron-77', ['PasswordIsName']],
  ['ardea.cinerea@example.com', ['PasswordIsName']],
  ['ardea.cinerea2031!', ['PasswordIsName']],
  ['ardea.cinerea stands in the reeds', []],
  ['seven herons\0on a wall', ['InvalidText']],
])('by default, %j has the faults %j', async (password, codes) => {
  expect(await codesFor(password)).toEqual(codes)
})

test('a password has at most 1,024 characters', async () => {
  expect(await codesFor('herons'.padEnd(1024, '.'))).toEqual([])
  expect(await codesFor('herons'.padEnd(1025, '.'))).toEqual(['PasswordTooLong'])
})

test('the length and the list of common passwords can be relaxed', async () => {
  expect(await codesFor('monkey', { requiredLength: 6, refuseCommon: false })).toEqual([])
})

test.each([
  [{ requireDigit: true }, 'herons on a wall', '7', 'PasswordRequiresDigit'],
  [{ requireLowercase: true }, 'HERONS ON A WALL', 'x', 'PasswordRequiresLower'],
  [{ requireUppercase: true }, 'herons on a wall', 'X', 'PasswordRequiresUpper'],
  [{ requireNonAlphanumeric: true }, 'heronsonawall', '!', 'PasswordRequiresNonAlphanumeric'],
  [{ requiredUniqueChars: 10 }, 'heronsonawall', 'x', 'PasswordRequiresUniqueChars'],
])('%j refuses %j until %j is added', async (rules, password, added, code) => {
  expect(await codesFor(password, rules)).toEqual([code])
  expect(await codesFor(password + added, rules)).toEqual([])
})
