import { expect } from 'vitest'
import { consolePages } from '../../../src/server/features/admin/console/routes/serve.js'
import { tickUntil } from '../../support/mail.js'
import { authorizeRequest, basic, post } from '../../support/oauth.js'
import { userAgent } from '../../support/user-agent.js'
import { fillIn, register } from '../features/registration/visitors.js'
import { addRecord } from './admin-requests.js'
import { addressOf, formsIn, linksIn } from './forms.js'
import { newDevice } from './protocol-requests.js'
import { send } from './send.js'
import { newCaller } from './site.js'

let mailsAsked = 0

/** The link in the mail that `ask` has sent to the address that it is given. */
export async function mailedLink(site, ask, email = `mailed-${++mailsAsked}@example.com`) {
  await ask(email)
  const mailed = () => site.smtp.received.findLast(({ to }) => to.includes(email))
  await tickUntil(site, () => expect(mailed()).toBeDefined())
  return mailed().link
}

/** For the pages that show their forms only at the end of a journey: the link that leads there. */
export const entrances = {
  consent: async (site, { browser }) =>
    (await browser.open(authorizeRequest(site, { client_id: 'asking' }).url)).url,
  chooseOrganization: async (site, { browser }) =>
    (await browser.open(authorizeRequest(site, { client_id: 'choosing', prompt: 'select_account' }).url)).url,
  enterEmailCode: async (_, { browser }) =>
    (await fillIn(browser, '/account/email-code', { email: 'nobody' })).url,
  device: async (site) => (await newDevice(site)).verification_uri_complete,
  handoffLink: async (site) =>
    (await post(site, '/connect/handoff', { username: 'ada' }, basic('app'))).body.url,
  confirmEmail: (site) =>
    mailedLink(site, (email) =>
      register(userAgent(site), { email, username: email.split('@')[0], name: 'A' }),
    ),
  async joinOrganization(site) {
    const { id } = await site.instance.organizations.add({ name: 'Inviting' })
    return mailedLink(site, (email) => site.instance.organizations.invite(id, { email }))
  },
  async resetPassword(site) {
    const owner = await newCaller(site, 'user')
    const ask = (email) => fillIn(userAgent(site), '/account/forgot-password', { email })
    return mailedLink(site, ask, owner.email)
  },
}

/** A page's own request, and that of each of its forms, which is read afresh each time for a token that holds. */
async function requestsAt(site, caller, address) {
  const formsFor = async ({ headers }) => formsIn((await send(site, { ...address, headers })).text, address)
  const { length } = await formsFor(caller)
  return [
    (_, { headers }) => ({ ...address, headers }),
    ...Array.from({ length }, (_, place) => async (_site, now) => ({
      ...((await formsFor(now))[place] ?? address),
      headers: now.headers,
    })),
  ]
}

export async function pageRequests(site, caller, name, path) {
  const address = addressOf((await entrances[name]?.(site, caller)) ?? `${path}?returnUrl=/account`)
  return requestsAt(site, caller, address)
}

/** Every page of the console, at the last link to it that a walk from the front page finds. */
export async function consoleAddresses(site, { headers }) {
  const found = new Map([['/admin', addressOf('/admin')]])
  for (const address of found.values()) {
    const { text } = await send(site, { ...address, headers })
    for (const link of linksIn(text)
      .filter((each) => each.startsWith('/admin/'))
      .reverse()) {
      const { path, query } = addressOf(link)
      const kind = `${path}?${Object.keys(query)}`
      if (!found.has(kind) && !path.startsWith('/admin/api/')) found.set(kind, { path, query })
    }
  }
  const linked = [...found.values()]
  const unlinked = Object.keys(consolePages)
    .map((page) => addressOf(`/admin${page}`))
    .filter(({ path }) => !linked.some((address) => address.path === path))
  return [...linked, ...unlinked]
}

export async function consoleRequests(site, caller) {
  const collections = ['users', 'clients', 'api-resources', 'api-scopes', 'identity-resources', 'roles']
  for (const collection of [
    ...collections,
    'api-keys',
    'invitations',
    'self-registered-clients',
    'initial-access-tokens',
  ])
    await addRecord(site, collection)

  const requests = []
  for (const address of await consoleAddresses(site, caller))
    requests.push(...(await requestsAt(site, caller, address)))
  return requests
}
