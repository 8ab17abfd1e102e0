import { describe, expect, test } from 'vitest'
import { cleanCode } from '../../../src/server/core/typed-text.js'
import { importInto, signsIn, startTarget, user, version2Hash } from '../../importer/write/source.js'
import { hash } from '../../support/cheap-argon2.js'
import { startMailingServer } from '../../support/mail.js'
import { basic, post } from '../../support/oauth.js'
import { password, startServer, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { askForReset, fillIn, register } from '../features/registration/visitors.js'
import { addApp, nextCode, openAs, pathOf } from '../identity/factors/factors.js'
import { query } from '../store/raw-database.js'

const composed = 'Crème-brûlée 47-ladle'.normalize('NFC')
const decomposed = composed.normalize('NFD')
const pasted = `\u202a${composed.replace(' ', '\u00a0')}\u202c\u200b`
const inDigitsOf = (zero, code) => code.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)))

describe('a password', () => {
  test('signs in whichever code points set it and type it, but not without its accents', async () => {
    const server = await startTarget()
    for (const [index, chosen] of [composed, decomposed, pasted].entries()) {
      await server.instance.users.add({ username: `u${index}`, password: chosen })
      for (const typed of [composed, decomposed, pasted])
        expect.soft(await signsIn(server, `u${index}`, typed), `${index} ${typed}`).toBe(true)
    }
    expect(await signsIn(server, 'u0', 'Creme-brulee 47-ladle')).toBe(false)
  })

  test('still matches a hash that an earlier release, ASP.NET or the host made of another form', async () => {
    const kim = { id: 'kim', username: 'kïm'.normalize('NFC') }
    const userStore = {
      findByName: (name) => (name === kim.username ? kim : undefined),
      findById: (id) => (id === kim.id ? kim : undefined),
      verifyPassword: (_user, typed) => typed === decomposed,
    }
    const server = await startTarget({ userStore, users: [{ id: 'old', username: 'old' }] })
    for (const [stored, typed] of [
      [decomposed, composed],
      [pasted, pasted],
    ]) {
      const update = `update users set password_hash = '${await hash(stored)}' where id = 'old'`
      await query(server.config.database, update)
      expect(await signsIn(server, 'old', typed)).toBe(true)
    }
    await importInto(server, { users: [user('mia', { password: { hash: version2Hash(decomposed) } })] })
    expect([await signsIn(server, 'mia', composed), await signsIn(server, 'mia', decomposed)]).toEqual([
      true,
      true,
    ])
    expect(await signsIn(server, kim.username.normalize('NFD'), composed)).toBe(true)
  })

  test('from a file in the config signs in without the line break', async () => {
    const server = await startTarget({ users: [{ username: 'ada', password: `\uFEFF${password}\r\n` }] })
    expect(await signsIn(server, 'ada', password)).toBe(true)
  })

  test('is as long as it looks', async () => {
    const { instance } = await startTarget()
    for (const short of ['èéêëàâî'.normalize('NFD'), `k9x${'\u200b'.repeat(12)}`]) {
      await expect(instance.users.add({ username: 'mia', password: short })).rejects.toMatchObject({
        faults: [{ code: 'PasswordTooShort' }],
      })
    }
  })
})

describe('a name', () => {
  const email = "sean.o'hara@north-shop.example"
  const spellings = [
    'sean.o\u2019hara@north\u2011shop.example',
    `\u200e${email}\u200b\u00a0`,
    "ｓｅａｎ．o'hara＠north-shop。example",
  ]

  test('finds its user however a keyboard or a clipboard spells it, and a stored odd one stays its own', async () => {
    const server = await startMailingServer({
      clients: [{ ...web, allowedGrantTypes: ['password'] }],
      users: [
        { id: 'sean', username: 'sean', email, password },
        { id: 'wide', username: 'ｓｅａｎ' },
      ],
    })
    for (const typed of spellings) expect.soft(await signsIn(server, typed, password), typed).toBe(true)
    expect((await server.instance.users.find('ｓｅａｎ')).id).toBe('wide')
    await askForReset(server, spellings[0])
    expect((await server.onlyMail()).link).toContain('reset-password')
  })

  test('is stored clean, so that it cannot pass for another', async () => {
    const fields = [{ name: 'username' }, { name: 'given_name', required: true }]
    const server = await startServer({
      accounts: { registration: 'open', requireConfirmedEmail: false, fields },
    })
    const { users } = server.instance
    const typed = { email: spellings[0], username: 'ｓｅａｎ', given_name: '\u200bSea\u0301n ' }
    expect((await register(userAgent(server), { ...typed, given_name: '\u200b' })).status).toBe(400)
    await register(userAgent(server), typed)
    expect(await users.find('sean')).toMatchObject({
      username: 'sean',
      email,
      claims: { given_name: 'Seán' },
    })

    await expect(users.add({ username: 'ada\u3164' })).rejects.toThrow(/taken|already/)
    await expect(users.invite({ email: spellings[1] })).rejects.toMatchObject({
      faults: [{ code: 'DuplicateEmail' }],
    })
  })
})

describe('a code', () => {
  test('reads the digits of every numbering system', () => {
    const digitsIn = (numberingSystem) =>
      (1234567890).toLocaleString('en', { numberingSystem, useGrouping: false })
    const decimal = Intl.supportedValuesOf('numberingSystem')
      .map(digitsIn)
      .filter((text) => /^\p{Nd}+$/u.test(text))
    expect(decimal.length).toBeGreaterThan(50)
    expect(new Set(decimal.map(cleanCode))).toEqual(new Set(['1234567890']))
  })

  test('of an app, for recovery or of a device works with any digits, dashes and invisible marks', async () => {
    const tv = { ...web, allowedGrantTypes: ['device_code'] }
    const server = await startServer({ clients: [tv] })
    const { browser } = await openAs(server, 'ada')
    const { key, recoveryCodes } = await addApp(server, browser)
    for (const code of [
      `\u2066${inDigitsOf(0x6f0, nextCode(server, key)).replace(/.../, '$&-')}\u2069`,
      `${recoveryCodes[0].replace('-', '\u2013')}\u200b`,
    ])
      expect
        .soft(pathOf(await (await openAs(server, 'ada')).page.submit({ code })), code)
        .toBe('/account/factors')

    const { user_code } = (
      await post(server, '/connect/deviceauthorization', { scope: 'openid' }, basic('web'))
    ).body
    for (const zero of [0xff10, 0x660]) {
      const question = await fillIn(browser, '/device', { userCode: inDigitsOf(zero, user_code) })
      expect(question.text).toContain(user_code)
    }
  })
})
