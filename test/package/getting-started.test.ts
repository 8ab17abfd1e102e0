import { readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, projectRoot, start } from '../support/cli.js'
import { userAgent } from '../support/user-agent.js'
import { freshRepository, shareDependencies } from './repository.js'

const guide = readFileSync(join(projectRoot, 'docs/getting-started.md'), 'utf8')

/** Each fenced block is a step. The prose before it says what the reader does with it. */
const steps = [...guide.matchAll(/(.*?)^```(\w+)\n(.*?)\n```$/gms)].map(([, prose, language, code]) => ({
  prose: prose.replaceAll('\n', ' '),
  language,
  code,
}))

const adasPassword = 'a password of my choosing'
const env = { npm_config_prefer_offline: 'true', npm_config_audit: 'false' }

/** Follows redirects from site to site, with the cookies of each. Given a user, it fills in the sign-in page. */
async function browse(url, user) {
  const sites = new Map()
  function open(target) {
    const { origin } = new URL(target)
    if (!sites.has(origin)) sites.set(origin, userAgent({ url: origin }))
    return sites.get(origin).open(target, { headers: { accept: 'text/html' } })
  }
  const follow = async (page) =>
    page.location ? follow(await open(new URL(page.location, page.url).href)) : page

  const page = await follow(await open(url))
  return user ? follow(await page.submit(user)) : page
}

/** A reader who knows only what the guide says, and does each step exactly as it is written. */
function readerIn(cwd) {
  let shown = ''
  let running: ReturnType<typeof start> | undefined

  async function type(line, prose) {
    if (line.startsWith('cd ')) {
      cwd = resolve(cwd, line.slice(3))
      return
    }
    const input = prose.includes('choose a password') ? `${adasPassword}\n` : undefined
    const program = start('sh', ['-c', line], { cwd, env, input, withChildren: true })
    running = prose.includes('leave it running') ? program : undefined
    if (running) return
    const { code, stdout, stderr } = await program.ended
    expect(code, `${line}\n${stdout}${stderr}`).toBe(0)
    shown = stdout
  }

  function save(code, prose) {
    const [, name] = /save this as `(.+?)`/i.exec(prose)
    const lastLine = shown.trimEnd().split('\n').at(-1)
    writeFileSync(join(cwd, name), `${code.replace('PASTE_THE_SECRET', lastLine)}\n`)
  }

  function passwordOf(username) {
    if (username === 'ada') return adasPassword
    return /password: "(.+)"/.exec(readFileSync(join(cwd, 'postern.config.yaml'), 'utf8'))[1]
  }

  async function expectToSee(text, prose) {
    const [, url] = /Open <(.+?)>/.exec(prose) ?? []
    const [, username] = /sign in as `(\w+)`/i.exec(prose) ?? []
    if (url) shown = (await browse(url, username && { username, password: passwordOf(username) })).text
    else if (running) shown = await running.printed(text).then(() => running.output.stdout)
    expect(shown).toContain(text)
  }

  return async ({ language, code, prose }) => {
    if (language === 'sh') for (const line of code.split('\n')) await type(line, prose)
    else if (language === 'text') await expectToSee(code, prose)
    else save(code, prose)
    return shown
  }
}

test('the guide leads to a signed-in user, a guarded API and a service that calls it', {
  timeout: 400_000,
}, async () => {
  const folder = folderWith()
  shareDependencies(await freshRepository(join(folder, 'postern')))

  const follow = readerIn(folder)
  const seen = []
  for (const step of steps) seen.push(await follow(step))

  expect(seen).toContain('Hello, Ada')
  expect(seen).toContainEqual(expect.stringMatching(/^GET 200 .*\nDELETE 403\n$/))
})
