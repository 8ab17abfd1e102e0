import { expect, test } from 'vitest'
import { de } from '../../../../src/server/platform/i18n/de/index.js'
import { languagesOf } from '../../../../src/server/platform/i18n/index.js'
import { startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { fileWith, findingsAbout, languageFiles, settingsWith } from '../../ui/files.js'

const languagesWith = (texts) => languagesOf(settingsWith({ languages: languageFiles(texts) }))
const titled = (title) => ({ signIn: { title } })

test('a file adds a language to the pages, and its texts stay text', async () => {
  const server = await startServer({
    users: [],
    accounts: {
      registration: 'open',
      fields: [{ name: 'nickname', label: { en: 'Nickname', pt: 'Apelido' } }],
    },
    languages: languageFiles({
      pt_br: { signIn: { title: '<b>Entrar</b>', tilte: 'Entrar' } },
      he: titled('כניסה'),
    }),
  })
  const open = async (path, language) =>
    (await userAgent(server).open(path, { headers: { 'accept-language': language } })).text

  const page = await open('/account/login', 'fr, pt;q=0.9, en;q=0.8')
  expect(page).toContain('<html lang="pt-BR">')
  expect(page).toContain('<h1>&lt;b>Entrar&lt;/b></h1>')
  expect(page).toContain('Keep me signed in')
  expect(await open('/account/register', 'pt-BR')).toContain('Apelido')
  expect(await open('/account/login', 'he-IL')).toContain('<html lang="he" dir="rtl">')

  const discovery = await (await fetch(`${server.url}/.well-known/openid-configuration`)).json()
  expect(discovery.ui_locales_supported).toEqual(['en', 'de', 'pt-BR', 'he'])
  expect(server.logs.find(({ msg }) => msg === 'text ignored').reason).toContain('signIn.tilte: unknown key')
})

test('the nearest script and region are chosen', () => {
  const { textsFor } = languagesWith({
    'pt-BR': {},
    pt: {},
    zh: {},
    'zh-Hant': {},
    'en-GB': {},
    'es-419': {},
  })
  const chosen = {
    PT_br: 'pt-BR',
    'pt-PT': 'pt',
    'pt-!': 'pt',
    'zh-TW': 'zh-Hant',
    'zh-Hant-HK': 'zh-Hant',
    'zh-CN': 'zh',
    'en-US': 'en',
    'en-gb': 'en-GB',
    es: 'es-419',
    '': 'en',
  }
  for (const [asked, tag] of Object.entries(chosen)) expect.soft(textsFor(asked).language, asked).toBe(tag)
})

test("a region's texts go over its language's, and those over the English ones as overridden", () => {
  const { textsFor } = languagesWith({
    'de-CH': titled('Grüezi'),
    de: { signIn: { title: 'Hallo', or: 'bzw.' } },
    en: { signIn: { submit: 'Log in' } },
    fr: { signIn: { title: ' ', or: null } },
    zh: titled('登录'),
    'zh-Hant': {},
  })
  expect(textsFor('de-CH').signIn).toMatchObject({ title: 'Grüezi', or: 'bzw.', submit: de.signIn.submit })
  expect(textsFor('de').signIn.title).toBe('Hallo')
  expect(textsFor('fr').signIn).toMatchObject({ title: 'Sign in', or: 'or', submit: 'Log in' })
  expect(textsFor('zh-Hant').signIn.title).toBe('Sign in')
  expect(languagesWith({}).textsFor('en').signIn.submit).toBe('Sign in')
})

test('placeholders can move and repeat, and a value is never filled in turn', () => {
  const { account } = languagesWith({
    fr: { account: { devices: { name: '{system}: {browser} ({system})' } } },
  }).textsFor('fr')
  expect(account.devices.name('{system} $&', 'Linux')).toBe('Linux: {system} $& (Linux)')
})

test("a number chooses the plural form by the language's rules", () => {
  const forms = { one: 'jeden kod', few: '{count} kody', other: '{count} kodów' }
  const { factors } = languagesWith({ pl: { factors: { codesLeft: forms } } }).textsFor('pl')
  expect([1, 2, 5, 22].map((count) => factors.codesLeft(count))).toEqual([
    'jeden kod',
    '2 kody',
    '5 kodów',
    '22 kody',
  ])
})

test.each([
  ['signIn', 'continueWith', 'Avec {fournisseur}', 'Write {provider} as in English'],
  ['signIn', 'continueWith', 'Avec {{provider}}', 'unknown placeholder'],
  ['signIn', 'continueWith', { other: 'Avec {provider}' }, 'expected text'],
  ['signIn', 'title', 'Bonjour {user}', 'This text takes none'],
  ['signIn', 'title', ['Connexion'], 'expected text'],
  ['signIn', 'title', 'é'.repeat(2001), 'limit of 2000 characters'],
  ['signIn', 'title', 'C:\backup', 'control character'],
  ['signIn', 'Title', 'Connexion', 'Did you mean "title"?'],
  ['signIn', 'constructor', 'Connexion', 'unknown key'],
  ['account', 'links', 'Liens', 'expected an object'],
  ['factors', 'codesLeft', { one: 'un' }, '"other"'],
  ['factors', 'codesLeft', { one: '{n}', other: '{count}' }, 'unknown placeholder'],
  ['factors', 'codesLeft', { one: '', other: '{count}' }, 'empty plural form'],
])('a wrong %s.%s is not used, and the doctor gives its line (%#)', async (section, key, value, message) => {
  const languages = languageFiles({ en: { [section]: { [key]: value } } })
  const [finding, ...others] = await findingsAbout({ languages })
  expect(others).toEqual([])
  expect(finding).toMatchObject({ code: 'text-ignored', message: expect.stringContaining(message) })
  expect(finding.message).toContain(`texts.json:3  ${section}.${key}:`)

  const shown = ({ textsFor }) => {
    const entry = textsFor('en')[section][key]
    return JSON.stringify(entry?.english ? entry(2) : entry)
  }
  expect(shown(languagesOf(settingsWith({ languages })))).toBe(shown(languagesWith({})))
})

test('the doctor lists the texts that are missing, and those that drop a placeholder', async () => {
  const { handoff: _, ...most } = de
  const texts = { ...most, signIn: { ...de.signIn, title: '', continueWith: 'Weiter' } }
  expect(await findingsAbout({ languages: languageFiles({ lb: texts, 'de-AT': {} }) })).toMatchObject([
    {
      code: 'texts-missing',
      subject: 'language "lb"',
      message: 'These texts are shown in English: signIn.title, handoff.*.',
    },
    {
      code: 'text-incomplete',
      message: expect.stringContaining('signIn.continueWith: leaves out {provider}'),
    },
  ])
})

test('the German texts pass the checks that a file must pass', async () => {
  expect(await findingsAbout({ languages: languageFiles({ lb: de }) })).toEqual([])
})

test.each([
  ['{ "signIn": { "title": "a" "or": "b" } }', 'not valid JSON'],
  ['{ "signIn": {}, "signIn": {} }', 'given twice'],
  ['[]', 'expected an object'],
  ['', 'expected an object'],
  [' '.repeat(2 ** 20 + 1), 'limit of 1 MB'],
])('a file that cannot be read is refused (%#)', (content, message) => {
  expect(() => languagesOf(settingsWith({ languages: { fr: fileWith('fr.json', content) } }))).toThrow(
    message,
  )
})

test('a key must be a language tag, and name its language once', () => {
  expect(() => settingsWith({ languages: { french: 'fr.json' } })).toThrow('expected a language tag')
  expect(() => settingsWith({ languages: { 'pt-BR': 'a.json', pt_br: 'b.json' } })).toThrow('a second time')
})
