import { password, standardConfig, startServer } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'

export const users = [
  ...standardConfig.users,
  { id: 'u-root', username: 'root', password, roles: ['postern.admin'] },
]

const entities = { amp: '&', quot: '"', lt: '<', gt: '>' }
const decode = (text) => text.replace(/&(amp|quot|lt|gt);/g, (_, name) => entities[name])
const pairs = (html, pattern) => [...html.matchAll(pattern)].map(([, name, value]) => [name, decode(value)])

/** Adds what the console's pages have and the others lack: text areas, selects, links, and errors by field. */
function enriched(page) {
  const more = [
    ...pairs(page.text, /<textarea[^>]* name="(\w+)"[^>]*>(.*?)<\/textarea>/gs),
    ...pairs(page.text, /<select[^>]* name="(\w+)"[^>]*>(?:(?!<\/select>).)*?value="([^"]*)" selected/gs),
  ]
  const form = page.forms.at(-1) && { ...page.forms.at(-1), fields: [...page.forms.at(-1).fields, ...more] }
  const main = /<main.*<\/main>/s.exec(page.text)?.[0] ?? page.text
  return {
    ...page,
    words: decode(main.replace(/<[^>]*>/g, ' ')).replace(/\s+/g, ' '),
    values: Object.fromEntries(form?.fields.filter(([, value]) => value) ?? []),
    errors: Object.fromEntries(pairs(page.text, /<p class="error" id="(\w+)-error">(.*?)<\/p>/gs)),
    secret: /<code class="secret">(.*?)</.exec(page.text)?.[1],
    snippet: decode(/<pre class="snippet">(.*?)<\/pre>/s.exec(page.text)?.[1] ?? ''),
    links: Object.fromEntries(
      [...main.matchAll(/<a [^>]*?href="([^"]*)"[^>]*>([^<]*)</g)].map(([, href, label]) => [
        decode(label),
        decode(href),
      ]),
    ),
    /** Submits the page's last form, or the one at `index`. */
    send: async (changes = {}, index = undefined) =>
      enriched(await page.submit(changes, page.forms[index] ?? form)),
  }
}

export async function signInTo(server, username = 'root', browser = userAgent(server)) {
  const login = await browser.open(`${server.url}/account/login`)
  await login.submit({ username, password })
  const open = async (path = '', init = undefined) =>
    enriched(await browser.open(/^\/(\w+\/)?admin/.test(path) ? path : `${server.url}/admin${path}`, init))
  /** Opens a form, and sends it with these changes. */
  const send = async (path, changes = {}) => (await open(path)).send(changes)
  return { browser, open, send }
}

/** A server, and its console with an admin signed in. */
export async function openConsole(changes = {}, options = {}) {
  const server = await startServer({ users, ...changes }, options)
  return { server, ...(await signInTo(server)) }
}
