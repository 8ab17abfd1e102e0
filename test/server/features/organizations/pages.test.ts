import { expect, test } from 'vitest'
import { password } from '../../../support/server.js'
import { addApp, codeAt, follow, formWith, keyOn } from '../../identity/factors/factors.js'
import { addUser, furnish, newOrganization, newPerson, startOrganizations } from './site.js'

const home = '/account/organizations'
const textOf = (page, role) => new RegExp(`role="${role}">([^<]*)`).exec(page.text)?.[1]
const linksOn = ({ text }) =>
  [...text.matchAll(/<a [^>]*href="([^"]+)"/g)].map(([, url]) => url.replaceAll('&amp;', '&'))

test('a domain is proved by its record, and people on it then join by a mailed link', async () => {
  const server = await startOrganizations()
  const [ada, dee] = [
    await newPerson(server, 'ada'),
    await newPerson(server, 'dee', { email: 'dee@acme.example' }),
  ]
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'] })

  const refused = await (await ada.browser.open(`${home}/acme/domains`)).submit({ domain: 'not a domain' })
  expect(refused.text).toMatch(/value="not a domain".*id="domain-error" role="alert">Enter a domain/)
  const added = await refused.submit({ domain: 'ACME.example' })
  const early = await added.submit({}, formWith(added, 'check'))
  expect([early.status, textOf(early, 'alert')]).toEqual([
    400,
    expect.stringMatching(/^acme.example: .* not found/),
  ])

  const [, name, value] = [...early.text.matchAll(/<code>(.*?)</g)].map(([, text]) => text)
  server.dns.records.set(name, [value])
  const verified = await early.submit({}, formWith(early, 'check'))
  expect(textOf(verified, 'status')).toBe('The domain is verified.')
  expect((await dee.browser.open(home)).text).not.toContain('Acme')
  await verified.submit({}, formWith(verified, 'joining'))

  expect((await dee.api('GET')).body.joinable).toEqual([{ id: 'acme', name: 'Acme' }])
  expect((await dee.api('POST /acme/join')).status).toBe(204)
  await server.onlyMail()
  const offer = await dee.browser.open(home)
  expect(textOf(await offer.submit({}, formWith(offer, 'join')), 'status')).toContain('Open it to join')
  expect((await dee.browser.open(`${home}/acme`)).status).toBe(404)
  await (await dee.browser.open((await server.onlyMail()).link)).submit()
  expect((await dee.browser.open(`${home}/acme`)).text).toContain('<dd>Member<')
})

test('an invitation is sent, sent again and withdrawn, and what is wrong is shown beside its field', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'] })
  const form = await ada.browser.open(`${home}/acme/invitations?email=planted@example.com&roles=owner`)
  expect(form.text).not.toMatch(/planted| checked/)

  const refused = await form.submit({ email: 'ada@example.com', roles: 'billing' })
  expect(refused.text).toMatch(/id="email-error" role="alert">This person is already a member/)
  const sent = await refused.submit({ email: 'new@example.com' })
  expect((await ada.api('GET /acme/invitations')).body.items).toMatchObject([{ roles: ['billing'] }])
  const first = await server.onlyMail()
  const resent = await sent.submit({}, formWith(sent, 'resend'))
  expect((await server.onlyMail()).link).not.toBe(first.link)

  expect((await resent.submit({}, formWith(resent, 'withdraw'))).text).toContain('No invitation is open.')
  const inOtherTab = await sent.submit({}, formWith(sent, 'withdraw'))
  expect(textOf(inOtherTab, 'alert')).toBe('This invitation has been accepted or withdrawn.')
})

test('a plain member sees the name, their own roles and the way out', async () => {
  const server = await startOrganizations({ organizationOptions: { creation: 'closed' } })
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'], [bo.id]: ['billing'] })

  const list = await follow(bo.browser, await bo.browser.open('/account'), 'Organizations')
  expect(list.forms).toEqual([])
  const overview = await bo.browser.open(`${home}/acme`)
  expect(overview.text).toMatch(/<h1>Acme<.*<dd>billing</)
  expect(linksOn(overview)).toEqual([`${home}/acme/leave`, home])

  const question = await bo.browser.open(`${home}/acme/leave`)
  const create = await question.submit({ name: 'Mine' }, { ...question.forms[0], action: home })
  expect(textOf(create, 'alert')).toBe('Only an admin can create an organization here.')
  expect((await question.submit()).text).toContain('You belong to no organization.')
})

test('a dangerous page asks for a new sign-in first, and a form that comes too late does nothing', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  const { name, ids } = await furnish(server, ada.id)
  const at = `${home}/${ids.organization}`
  const member = `members/${ids.member}`
  const dangerous = [
    member,
    `${member}/remove`,
    `${member}/hand-over`,
    `domains/${ids.domainName}/remove`,
    'leave',
    'delete',
  ]
  const opened = await Promise.all(
    [...dangerous, 'invitations'].map((path) => ada.browser.open(`${at}/${path}`)),
  )
  const trail = async () => (await ada.api(`GET /${ids.organization}/audit`)).body
  const before = await trail()
  server.clock.advance(601)

  for (const path of dangerous)
    expect.soft((await ada.browser.open(`${at}/${path}`)).url.pathname, path).toBe('/account/login')
  for (const page of opened) {
    const { url } = await page.submit({ confirmation: name, email: 'heir@example.com', roles: 'owner' })
    expect.soft(url.search, page.url.pathname).toContain('notice=notSaved')
  }
  expect(await trail()).toEqual(before)

  const question = await (await ada.browser.open(`${at}/delete`)).submit({ username: 'ada', password })
  const mistyped = await question.submit({ confirmation: 'Firm' })
  expect(mistyped.text).toMatch(/id="confirmation-error" role="alert">That is not the organization/)
  expect(textOf(await mistyped.submit({ confirmation: name.toUpperCase() }), 'status')).toBe(
    'The organization was deleted.',
  )
})

test('an owner cannot lock themselves out with the second factor, and the pages then ask everyone for it', async () => {
  const server = await startOrganizations()
  const [ada, bo, cy] = [
    await newPerson(server, 'ada'),
    await newPerson(server, 'bo'),
    await newPerson(server, 'cy'),
  ]
  await newOrganization(
    server,
    { id: 'acme', name: 'Acme' },
    { [ada.id]: ['owner'], [bo.id]: ['owner'], [cy.id]: [] },
  )

  const without = await ada.browser.open(`${home}/acme/settings`)
  expect(formWith(without, 'secondFactor')).toBeUndefined()
  expect((await without.submit({ secondFactor: 'required' })).url.pathname).toBe('/account/second-factor')
  expect((await bo.browser.open(`${home}/acme/members`)).status).toBe(200)

  await addApp(server, ada.browser)
  const settings = await ada.browser.open(`${home}/acme/settings`)
  expect(textOf(await settings.submit({}, formWith(settings, 'secondFactor')), 'status')).toBe(
    'A second factor is now required.',
  )

  const asked = await bo.browser.open(`${home}/acme/members`)
  expect(asked.url.pathname).toBe('/account/second-factor')
  const offer = await bo.browser.open(linksOn(asked).find((url) => url.includes('authenticator')))
  const codes = await offer.submit({ code: codeAt(keyOn(offer), server.clock.now()) })
  expect(linksOn(codes)).toContain(`${server.url}${home}/acme/members`)
  expect((await bo.browser.open(`${home}/acme/members`)).text).toContain('<h1>Members')

  expect((await cy.browser.open(`${home}/acme`)).url.pathname).toBe('/account/second-factor')
  const left = await (await follow(cy.browser, await cy.browser.open(home), 'Leave')).submit()
  expect(textOf(left, 'status')).toBe('You have left the organization.')
})

test('the language and the way back to the app last through links, searches and forms', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  const list = await ada.browser.open(`${home}?app=web&ui_locales=de`)
  const overview = await list.submit({ name: 'Acme' })
  const members = await follow(ada.browser, overview, 'Mitglieder')
  const [{ action, fields }] = members.forms
  const found = await ada.browser.open(`${action}?${new URLSearchParams(fields)}`)
  const invited = await (await follow(ada.browser, overview, 'Einladungen')).submit({
    email: 'new@example.com',
  })

  const [{ id }] = (await ada.api('GET')).body.items
  expect(list.text).toContain('<a href="https://app.example/">Zurück zu North Shop</a>')
  for (const page of [overview, members, found, invited])
    expect(page.text).toContain(`<a href="https://app.example/?organization=${id}">Zurück zu North Shop</a>`)
  expect((await ada.api(`GET /${id}/invitations`)).body.items).toMatchObject([{ clientId: 'web' }])
  for (const query of ['app=nothing', 'app=web&origin=https://other.example'])
    expect(
      linksOn(await ada.browser.open(`${home}?${query}`)).filter((url) => url.startsWith('http')),
    ).toEqual([])
})

test('going back to a member or a domain that is gone shows the list, and says why', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'] })
  const gone = {
    'members/u-gone': 'This person is not a member.',
    'members/u-gone/remove': 'This person is not a member.',
    'members/u-gone/hand-over': 'This person is not a member.',
    'domains/gone.example/remove': 'The organization has not added this domain.',
  }
  for (const [path, reason] of Object.entries(gone)) {
    const page = await ada.browser.open(`${home}/acme/${path}`)
    expect([page.status, textOf(page, 'alert')]).toEqual([404, reason])
    expect(page.text).toContain(`action="${home}/acme/${path.split('/')[0]}"`)
  }
})

test('members are listed fifty at a time, and an id with any characters finds its page', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  const members = { [ada.id]: ['owner'] }
  for (let n = 10; n < 60; n++) members[(await addUser(server, `m${n}`, { id: `idp|${n}/ü?%#` })).id] = []
  await newOrganization(server, { id: 'acme', name: 'Acme' }, members)

  const first = await ada.browser.open(`${home}/acme/members`)
  expect(first.text.match(/<li>/g)).toHaveLength(50)
  const second = await follow(ada.browser, first, 'Next page')
  expect(second.text.match(/<bdi>m\d+/g)).toEqual(['<bdi>m59'])
  await (await ada.browser.open(linksOn(second)[0])).submit({ roles: 'billing' })
  expect((await ada.api('GET /acme/members?search=m59')).body.items).toMatchObject([{ roles: ['billing'] }])
  expect((await ada.browser.open(`${home}/acme/members?search=nobody`)).text).toContain('No member matches.')
})

test('a form from before a change of roles does not give back what was taken away', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  await addUser(server, 'bo')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'], 'u-bo': ['owner'] })
  const old = await ada.browser.open(`${home}/acme/members/u-bo`)
  await ada.api('PUT /acme/members/u-bo', { roles: [] })

  const refused = await old.submit({ roles: ['owner', 'billing'] })
  expect(textOf(refused, 'alert')).toContain('have changed since')
  expect(refused.text).not.toContain(' checked')
  await refused.submit({ roles: 'billing' })
  expect((await ada.api('GET /acme/members/u-bo')).body.roles).toEqual(['billing'])
})

test('every page can be replaced, and its data holds no secret', async () => {
  const names = [
    'organizations',
    'organization',
    'organizationSettings',
    'organizationMembers',
    'organizationMember',
  ]
  names.push(
    'organizationInvitations',
    'organizationDomains',
    'organizationAudit',
    'confirmOrganizationChange',
  )
  const hook = (name) => [name, ({ data }) => `${name} ${JSON.stringify(data)}`]
  const server = await startOrganizations({ pages: Object.fromEntries(names.map(hook)) })
  const ada = await newPerson(server, 'ada')
  const { ids } = await furnish(server, ada.id)

  const below = [
    '',
    '/settings',
    '/members',
    '/members/u-ada',
    '/invitations',
    '/domains',
    '/audit',
    '/leave',
  ]
  const paths = [home, ...below.map((path) => `${home}/${ids.organization}${path}`)]
  const texts = await Promise.all(paths.map(async (path) => (await ada.browser.open(path)).text))
  expect(texts.map((text) => text.split(' ')[0])).toEqual(names)
  expect(texts.join()).not.toMatch(/argon2|hash|"token"/i)
})

test('the personal data download lists memberships, disabled ones too', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'] })
  await newOrganization(server, { id: 'birch', name: 'Birch' }, { [ada.id]: ['billing'] })
  await server.instance.organizations.update('birch', { disabled: true })

  const joinedAt = new Date(server.clock.now()).toISOString()
  expect(JSON.parse((await (await ada.browser.open('/account/data')).submit()).text).organizations).toEqual([
    { id: 'acme', name: 'Acme', roles: ['owner'], joinedAt },
    { id: 'birch', name: 'Birch', roles: ['billing'], joinedAt },
  ])
})
