import { randomUUID } from 'node:crypto'
import { expect, test } from 'vitest'
import { allRoutes } from '../../../../src/server/app/routes.js'
import { startNode } from '../../../../src/server/app/start.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { paths } from '../../../../src/server/core/urls.js'
import { removeMember } from '../../../../src/server/identity/organizations/members.js'
import { disableOrganization } from '../../../../src/server/identity/organizations/organizations.js'
import { userAgent } from '../../../support/user-agent.js'
import { send } from '../../bad-input/send.js'
import { dump } from '../../store/raw-database.js'
import { routeTable } from './routes.js'
import { asAdmin, filled, furnish, isSelfService, newPerson, startOrganizations } from './site.js'

async function registeredRoutes({ config }) {
  const node = await startNode(checkConfig(config))
  const routes = allRoutes(node).filter(({ name }) => isSelfService(paths[name]))
  await node.stop()
  return routes
}

/** Lists every method of every route, once for each body that the table has for it. */
function requestsFor(routes, firm) {
  const table = routeTable(firm)
  expect(Object.keys(table).sort(), 'routes.ts lists every route').toEqual(
    routes.map(({ name }) => name).sort(),
  )
  return routes.flatMap(({ name, methods }) =>
    methods.flatMap((method) => {
      const { open, only = methods, [method]: given } = table[name]
      const bodies = ['GET', 'HEAD'].includes(method) ? [undefined] : given
      expect(bodies, `routes.ts lists ${method} ${name}`).toBeDefined()
      const label = (body) => `${method} ${paths[name]} ${Object.keys(body ?? {})}`
      return bodies.map((body) => ({
        name,
        method,
        body,
        label: label(body),
        open: only.includes(method) && open,
      }))
    }),
  )
}

/** Gives a function that sends any request as this person would, with their session or their token. */
async function senderFor(server, { browser, tokens }) {
  const page = await browser.open(tokens ? '/account/data' : '/account/login')
  const { csrf } = Object.fromEntries(page.forms[0].fields)
  const cookie = [...browser.cookies].map((pair) => pair.join('=')).join('; ')
  const bearer = tokens && { authorization: `Bearer ${tokens.access_token}` }
  return ({ name, method, body }, ids) => {
    const path = filled(paths[name], ids)
    if (path.startsWith('/api/')) return send(server, { method, path, headers: bearer, json: body })
    // A new ending keeps the server from taking the form for a repeat.
    return send(server, {
      method,
      path,
      headers: { cookie },
      form: body && { csrf: csrf + randomUUID(), ...body },
    })
  }
}

/** The whole answer, without what the request itself said and what differs between any two answers. */
function comparable({ status, headers: { date: _date, 'content-length': _length, ...headers }, text }, ids) {
  const whole = JSON.stringify({ status, headers, text })
    .replaceAll(headers['x-request-id'], '{request}')
    .replace(/(name=\\"csrf\\" value=\\")[^\\]*/g, '$1')
  return Object.entries(ids).reduce((left, [name, id]) => left.replaceAll(id, `{${name}}`), whole)
}

const unknownIds = (ids) =>
  Object.fromEntries(Object.keys(ids).map((name) => [name, `no-${name.toLowerCase()}.example`]))

/** Any request may write to these. Every other table must stay as it is. */
const bookkeeping = ['form_submissions', 'hourly_counts', 'sessions', 'installation']

async function snapshot({ config }) {
  const tables = await dump(config.database)
  for (const name of bookkeeping) delete tables[name]
  return { ...tables, audit_events: tables.audit_events.filter(({ organization_id }) => organization_id) }
}

test('nobody outside an organization, and no plain member, learns that it exists or changes it', async () => {
  const server = await startOrganizations()
  const routes = await registeredRoutes(server)
  const admin = await asAdmin(server)
  const [owner, rival, member, removed, frozen] = await Promise.all(
    [1, 2, 3, 4, 5].map(() => newPerson(server)),
  )
  const firm = await furnish(server, owner.id, { [member.id]: ['billing'], [removed.id]: ['owner'] })
  await removeMember(admin, { organizationId: firm.ids.organization }, removed.id)
  await furnish(server, rival.id)
  const disabled = await furnish(server, frozen.id)
  await disableOrganization(admin, disabled.ids.organization)

  const cases = [
    ['an owner of another organization', rival, firm],
    ['a plain member', member, firm],
    ['a removed owner', removed, firm],
    ['an owner of a disabled organization', frozen, disabled],
    ['nobody', { browser: userAgent(server) }, firm],
  ]
  const senders = await Promise.all(cases.map(([, person]) => senderFor(server, person)))
  const before = await snapshot(server)

  for (const [place, [who, person, { name, ids }]] of cases.entries()) {
    const ask = senders[place]
    const unknown = unknownIds(ids)
    const ofUnknown = requestsFor(routes, { name, ids: unknown })
    for (const [row, request] of requestsFor(routes, { name, ids }).entries()) {
      const label = `${who}: ${request.label}`
      if (person === member && request.open && !(request.open === 'user' && request.body)) continue
      const answer = await ask(request, ids)
      expect
        .soft(comparable(answer, ids), label)
        .toBe(comparable(await ask(ofUnknown[row], unknown), unknown))
      expect.soft(answer.text, label).not.toContain(name)

      const isList = request.open === 'user' && !request.body
      if (isList) expect.soft(answer.text, label).not.toContain(ids.organization)
      const allowed = !person.tokens ? [302, 303, 401] : isList ? [200] : [404]
      expect.soft(allowed, label).toContain(answer.status)
    }
  }
  expect(await snapshot(server)).toEqual(before)
  expect(server.dns.asked).toEqual([])
})

test('the same requests succeed for an owner', async () => {
  const server = await startOrganizations({
    organizationOptions: { limits: { invitationsPerUserPerHour: 500 } },
  })
  const routes = await registeredRoutes(server)
  const owner = await newPerson(server)
  const ask = await senderFor(server, owner)
  let firm = await furnish(server, owner.id)

  for (const row of requestsFor(routes, firm).keys()) {
    const request = requestsFor(routes, firm)[row]
    if (request.open === 'user' && request.body) continue
    const { status, headers } = await ask(request, firm.ids)
    expect.soft(status, `${request.label}: ${server.lastReason()}`).toBeLessThan(400)
    expect.soft(headers.location ?? '', request.label).not.toContain('returnUrl')
    if (request.body) firm = await furnish(server, owner.id)
  }
})

test("an owner cannot reach another organization's things through their own organization's path", async () => {
  const server = await startOrganizations()
  const routes = await registeredRoutes(server)
  const [owner, rival] = [await newPerson(server), await newPerson(server)]
  const [theirs, own] = [await furnish(server, owner.id), await furnish(server, rival.id)]
  const ask = await senderFor(server, rival)
  const { organization } = own.ids
  const [foreign, unknown] = [theirs.ids, unknownIds(theirs.ids)].map((ids) => ({ ...ids, organization }))
  const ofUnknown = requestsFor(routes, { ...own, ids: unknown })
  const before = await snapshot(server)

  const tried = new Set()
  for (const [row, request] of requestsFor(routes, { ...own, ids: foreign }).entries()) {
    const sent = filled(paths[request.name], foreign) + JSON.stringify(request.body)
    const named = Object.keys(foreign).filter((key) => key !== 'organization' && sent.includes(foreign[key]))
    if (named.length === 0) continue
    for (const key of named) tried.add(key)
    const answer = await ask(request, foreign)
    expect.soft(answer.status, request.label).toBe(404)
    expect
      .soft(comparable(answer, foreign), request.label)
      .toBe(comparable(await ask(ofUnknown[row], unknown), unknown))
  }
  expect([...tried]).toEqual(
    expect.arrayContaining(['member', 'domainName', 'scimToken', 'scimGroup', 'invitation']),
  )
  expect(await snapshot(server)).toEqual(before)
})

test('while organizations are off, none of the routes exists', async () => {
  const server = await startOrganizations()
  const routes = await registeredRoutes(server)
  const owner = await newPerson(server)
  const firm = await furnish(server, owner.id)
  const ask = await senderFor(server, owner)
  const clients = server.config.clients.map(({ organization: _, ...client }) => client)
  await server.restart({ clients, organizationRoles: undefined, organizationOptions: undefined })

  for (const request of requestsFor(routes, firm))
    expect.soft((await ask(request, firm.ids)).status, request.label).toBe(404)
  expect((await owner.browser.open('/account')).text).not.toContain('/account/organizations')
})
