import { expect, test } from 'vitest'
import { composeMail } from '../../../../src/server/platform/mail/compose.js'
import { mailValues } from '../../../../src/server/platform/mail/kinds.js'
import { folderWith } from '../../../support/cli.js'
import { startMailingServer } from '../../../support/mail.js'
import { userAgent } from '../../../support/user-agent.js'
import { findingsAbout, languageFiles, settingsWith } from '../../ui/files.js'

const url = 'https://id.example/account/reset?token=abc&ui_locales=en'
const reset = { kind: 'resetPassword', to: 'ada@example.com', language: 'en', url, expiresAt: 1e12 } as const
const withTemplates = (files) => ({ mail: { templates: folderWith(files) } })

test('a mail arrives as text and as HTML, in an added language and from a template', async () => {
  const server = await startMailingServer({
    languages: languageFiles({
      ru: { registration: { mails: { resetPassword: { opening: 'Откройте ссылку:' } } } },
    }),
    ...withTemplates({ 'default.html': '<main lang="{{language}}">{{content}}</main>' }),
  })
  const form = await userAgent(server).open('/account/forgot-password?ui_locales=ru')
  await form.submit({ email: 'ada@example.com' })

  const { header, text, html, link } = await server.onlyMail()
  expect(header('content-type')).toContain('multipart/alternative')
  expect(text).toMatch(/^Откройте ссылку:\s+http/)
  expect(html).toMatch(/^<main lang="ru"><p>Откройте ссылку:/)
  expect(html).toContain(`href="${link.replaceAll('&', '&#38;')}"`)
  expect((await userAgent(server).open(link)).text).toContain('Choose a new password')
})

test("the standard HTML has the brand's colour and the same words as the text, and loads nothing", () => {
  const { text, html } = composeMail(settingsWith({ branding: { color: '#ffd400' } }), reset)
  for (const paragraph of text.trim().split('\n\n'))
    expect(html).toContain(paragraph.replaceAll('&', '&#38;'))
  expect(html).toContain('background:#ffd400;color:#000000')
  expect(html).not.toMatch(/src=|url\(|<link/)
})

test('names, addresses and translations stay text', () => {
  const settings = settingsWith({
    branding: { name: '<i>{{link}}</i>' },
    languages: languageFiles({
      en: { registration: { mails: { resetPassword: { subject: 'a\nb', closing: '<hr>' } } } },
    }),
    ...withTemplates({
      'default.html': `<p title='{{email}}'>{{ site }}</p>{{content}}`,
      'default.txt': '{{email}} {{site}} {{content}}',
    }),
  })
  const { subject, html, text } = composeMail(settings, { ...reset, to: "o'hara@example.com" })
  expect(subject).toBe('a b')
  expect(html).toContain(`<p title='o&#39;hara@example.com'>&#60;i&#62;{{link}}&#60;/i&#62;</p>`)
  expect(html).not.toMatch(/<i>|<hr>/)
  expect(text).toContain("o'hara@example.com <i>{{link}}</i> Open")
})

test('each part takes the nearest template: by mail, then by language', () => {
  const settings = settingsWith({
    languages: languageFiles({ 'pt-BR': {} }),
    ...withTemplates({
      'resetPassword.pt.html': 'pt {{link}}',
      'resetPassword.HTM': 'any {{link}} {{expires}}',
      'default.de.txt': 'de {{content}}',
      'default.html': '<style>@media print{p{margin:0}}</style>{{content}}',
      '._default.html': '\0',
      'README.md': '{{notes}}',
    }),
  })
  const mail = (changes) => composeMail(settings, { ...reset, ...changes })
  expect(mail({ language: 'pt-BR' }).html).toMatch(/^pt https/)
  expect(mail({ language: 'de' }).html).toMatch(/^any https.* 9\. September 2001/)
  expect(mail({ language: 'de' }).text).toMatch(/^de Öffnen/)
  expect(mail({}).text).toMatch(/^Open this link/)
  expect(mail({ kind: 'invitation' }).html).toMatch(/^<style>@media print\{p\{margin:0\}\}<\/style><p>/)
})

test('every mail has a standard form with nothing left to fill', () => {
  const settings = settingsWith({})
  for (const kind of Object.keys(mailValues)) {
    const { subject, text, html } = composeMail(settings, { ...reset, kind: kind as 'invitation' })
    expect(subject + text + html).not.toMatch(/[{}]|undefined/)
  }
})

test.each([
  [{ 'reset-password.html': '{{link}}' }, 'Did you mean "resetPassword"?'],
  [{ 'default.fr.html': '{{content}}' }, 'not one of the languages'],
  [{ 'default.html': '{{content}}\n{{name}}' }, 'default.html:2  has an unknown placeholder'],
  [{ 'invitation.html': '{{#if link}}{{link}}{{/if}}' }, 'unknown placeholder'],
  [{ 'addressChanged.txt': '{{link}}' }, 'unknown placeholder'],
  [{ 'invitation.txt': 'Open {link}' }, 'lacks {{link}}'],
  [{ 'default.html': '{{subject}}' }, 'lacks {{content}}'],
  [{ 'default.html': '{{content}}', 'default.htm': '{{content}}' }, 'the same template'],
  [{ 'addressChanged.txt': '\n' }, 'is empty'],
  [{ 'default.html': '{{content}}'.padEnd(2 ** 18 + 1) }, 'limit of 0.25 MB'],
  [{}, 'holds no template'],
])('a template that would make a broken mail is refused (%#)', async (files, message) => {
  expect(await findingsAbout(withTemplates(files))).toMatchObject([
    { code: 'file-unusable', message: expect.stringContaining(message) },
  ])
})
