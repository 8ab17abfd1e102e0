import { expect, onTestFinished, test } from 'vitest'
import { openInstallation } from '../../../../src/server/app/installation.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { createPasswords } from '../../../../src/server/identity/password-hashing/passwords.js'
import { hashAtFullCost } from '../../../support/cheap-argon2.js'
import { startServer } from '../../../support/server.js'

test("passwords are stored as salted Argon2id, at OWASP's minimum cost or more", async () => {
  hashAtFullCost()
  const { store } = await openInstallation(checkConfig((await startServer()).config))
  onTestFinished(() => store.close())
  const [ada, bo] = [await store.users.findById('u-ada'), await store.users.findById('u-bo')]
  const [, memory, passes] = /^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=\d+\$[^$]{22,}\$[^$]{43,}$/.exec(
    ada.passwordHash,
  )
  expect(Number(memory)).toBeGreaterThanOrEqual(19_456)
  expect(Number(passes)).toBeGreaterThanOrEqual(2)
  expect(ada.passwordHash).not.toBe(bo.passwordHash)
})

test('the whole of a long password counts', async () => {
  const passwords = createPasswords(1)
  const start = 'x'.repeat(1023)
  const hash = await passwords.hash(`${start}a`)
  expect(await passwords.verify(`${start}a`, hash)).toBe(true)
  expect(await passwords.verify(`${start}b`, hash)).toBe(false)
})

test('the queue refuses what does not fit by naming its limit, and then recovers', async () => {
  const passwords = createPasswords(2)
  const burst = async () => {
    const outcomes = await Promise.allSettled(Array.from({ length: 200 }, () => passwords.hash('x')))
    expect(outcomes.at(-1).reason.message).toContain('limits.waitingPasswordHashes')
    return outcomes.filter(({ value }) => value).length
  }
  const served = await burst()
  expect(served).toBeGreaterThan(2)
  expect(await burst()).toBe(served)
})

test('a damaged hash matches nothing, and is no server error', async () => {
  expect(await createPasswords(1).verify('x', 'not a hash')).toBe(false)
})
