import { expect, test } from 'vitest'
import { deleteUser, disableUser, enableUser } from '../../../../src/server/identity/lifecycle/accounts.js'
import { inviterNameOf } from '../../../../src/server/identity/organization-invitations/inviter-name.js'
import {
  inviteMember,
  resendInvitation,
  withdrawInvitation,
} from '../../../../src/server/identity/organization-invitations/send.js'
import { removeMember, setMember } from '../../../../src/server/identity/organizations/members.js'
import {
  disableOrganization,
  enableOrganization,
  updateOrganization,
} from '../../../../src/server/identity/organizations/organizations.js'
import { isLoginPage } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { canSignIn, signedInBrowser } from '../../features/registration/visitors.js'
import { dump } from '../../store/raw-database.js'
import { adaInAcme, cyInBirch, fault, startCompanies } from './companies.js'

async function invited(server, email, more = {}, by = adaInAcme) {
  const invitation = await server.run(inviteMember, by, { email, clientId: 'web', ...more })
  return { ...(await server.onlyMail()), invitation }
}

const statusOf = async (server, { link }) => (await userAgent(server).open(link)).status
const inApp = 'https://app.example/?organization=acme'

test('a newcomer registers by the link, and ends in the app that invited them, in that organization', async () => {
  const server = await startCompanies()
  const terms = { roles: ['billing'], returnUrl: 'https://app.example/welcome', data: { team: 7 } }
  const mail = await invited(server, 'mia@example.com', terms)
  expect(mail.text).toContain('Ada (ada@example.com) invites you to join the organization "Acme"')
  const token = new URL(mail.link).searchParams.get('token')
  expect(JSON.stringify([mail.invitation, server.logs, await dump(server.config.database)])).not.toContain(
    token,
  )
  const listed = await server.read((store) => store.organizationInvitations.list('acme', { limit: 5 }))
  expect(listed.items).toMatchObject([{ email: 'mia@example.com', mail: { state: 'sent' } }])

  const browser = userAgent(server)
  const form = await browser.open(mail.link)
  expect(form.text).toContain('Acme')
  const refused = await form.submit({ password: 'short' })
  expect(refused.status).toBe(400)
  const end = 'https://app.example/welcome?organization=acme'
  expect((await refused.submit({ password, email: 'other@example.com' })).location).toBe(end)

  const mia = await server.read((store) => store.users.findByName('mia@example.com'))
  expect(mia).toMatchObject({ emailConfirmed: true, roles: [] })
  const membership = await server.read((store) => store.memberships.find('acme', mia.id))
  expect(membership).toMatchObject({ roles: ['billing'], data: { team: 7 } })

  // The mail stays a way to the app for her, and for nobody else.
  expect((await browser.open(mail.link)).location).toBe(end)
  const elsewhere = await userAgent(server).open(mail.link)
  expect(isLoginPage(elsewhere)).toBe(true)
  expect((await elsewhere.submit({ username: 'dee', password })).status).toBe(400)
  await server.run(removeMember, adaInAcme, mia.id)
  expect((await browser.open(mail.link)).status).toBe(400)
  expect(await server.rolesOf(mia.id)).toBeUndefined()
})

test('an account with the address in another letter case joins, and no other account can', async () => {
  const server = await startCompanies()
  const { link } = await invited(server, 'EVE@Acme.Example')
  const visitor = await userAgent(server).open(link)
  expect(visitor.forms).toEqual([])

  const dee = await signedInBrowser(server, 'dee')
  expect((await dee.open(link)).text).toContain('this invitation is for someone else')
  const { csrf } = Object.fromEntries((await dee.open('/account/forgot-password')).forms[0].fields)
  const token = new URL(link).searchParams.get('token')
  await dee.open('/account/join', { method: 'POST', body: new URLSearchParams({ csrf, token }) })
  expect(await server.rolesOf('u-dee')).toBeUndefined()

  const eve = await signedInBrowser(server, 'eve')
  expect((await (await eve.open(link)).submit()).location).toBe(inApp)
  expect(await server.rolesOf('u-eve')).toEqual([])
  expect(await server.read((store) => store.users.findById('u-eve'))).toMatchObject({ emailConfirmed: true })
})

test('a link that is used several times at once makes one account and one member', async () => {
  const server = await startCompanies()
  const { link } = await invited(server, 'mia@example.com')
  const forms = await Promise.all([1, 2, 3].map(() => userAgent(server).open(link)))
  const answers = await Promise.all(
    forms.map((form, index) => form.submit({ password: `${password} ${index}` })),
  )
  expect(answers.filter(({ location }) => location === inApp)).toHaveLength(1)
  expect(Math.max(...answers.map(({ status }) => status))).toBeLessThan(500)

  const forDee = await invited(server, 'dee@acme.example')
  const dee = await signedInBrowser(server, 'dee')
  const tabs = [await dee.open(forDee.link), await dee.open(forDee.link)]
  const ends = await Promise.all([...tabs, tabs[0]].map((tab) => tab.submit()))
  expect(ends.map(({ location }) => location)).toEqual([inApp, inApp, inApp])
  const query = { organizationId: 'acme', type: 'invitation.accepted', limit: 9 }
  expect((await server.read((store) => store.audit.search(query))).events).toHaveLength(2)
})

test('an expired invitation fails visibly and can be sent again, and only its latest link works', async () => {
  const server = await startCompanies({ organizationOptions: { invitationLifetime: 600 } })
  const first = await invited(server, 'mia@example.com')
  const form = await userAgent(server).open(first.link)
  server.clock.advance(601)
  const late = await form.submit({ password })
  expect([late.status, late.text]).toEqual([400, expect.stringContaining('send a new invitation')])
  expect(await canSignIn(server, 'mia@example.com')).toBe(false)

  expect(await server.run(resendInvitation, adaInAcme, first.invitation.id)).toMatchObject({
    id: first.invitation.id,
  })
  const second = await server.onlyMail()
  expect([await statusOf(server, first), await statusOf(server, second)]).toEqual([400, 200])

  const ofBirch = await invited(server, 'mia@example.com', {}, cyInBirch)
  const third = await invited(server, 'Mia@example.com')
  const statuses = await Promise.all([second, ofBirch, third].map((mail) => statusOf(server, mail)))
  expect(statuses).toEqual([400, 200, 200])

  const { id } = third.invitation
  for (const operation of [withdrawInvitation, resendInvitation])
    await expect(server.run(operation, cyInBirch, id)).rejects.toMatchObject(fault('UnknownInvitation'))
  await server.run(withdrawInvitation, adaInAcme, id)
  expect(await statusOf(server, third)).toBe(400)
})

test('an invitation rests on its organization and on its inviter', async () => {
  const server = await startCompanies()
  const boInAcme = { organizationId: 'acme', ownerId: 'u-bo' }
  const setBo = (roles) => server.run(setMember, adaInAcme, 'u-bo', roles)
  await setBo(['owner'])
  const mail = await invited(server, 'mia@example.com', { roles: ['owner'] }, boInAcme)

  for (const [stop, resume, id] of [
    [disableOrganization, enableOrganization, 'acme'],
    [disableUser, enableUser, 'u-bo'],
  ]) {
    await server.run(stop, id)
    expect(await statusOf(server, mail)).toBe(400)
    await server.run(resume, id)
    expect(await statusOf(server, mail)).toBe(200)
  }
  await setBo([])
  await setBo(['owner'])
  expect(await statusOf(server, mail)).toBe(400)

  const another = await invited(server, 'mia@example.com', {}, boInAcme)
  await server.run(deleteUser, 'u-bo')
  expect(await statusOf(server, another)).toBe(400)
})

test('an open invitation does not bring back someone who joined another way and was removed', async () => {
  const server = await startCompanies()
  const mail = await invited(server, 'dee@acme.example')
  await server.run(setMember, { organizationId: 'acme' }, 'u-dee', [])
  await server.run(removeMember, adaInAcme, 'u-dee')
  expect(await statusOf(server, mail)).toBe(400)
})

test('nor does one to an address that a member took later', async () => {
  const server = await startCompanies()
  const mail = await invited(server, 'bo@elsewhere.example')
  await server.read((store) => store.users.update('u-bo', () => ({ email: 'Bo@elsewhere.example' })))
  await server.run(removeMember, adaInAcme, 'u-bo')
  expect(await statusOf(server, mail)).toBe(400)
})

test('a member from userStore is known by their address: as an invitee, to the owners and as an inviter', async () => {
  const hal = { id: 'h-1', username: 'hal', email: 'hal@host.example', emailConfirmed: true }
  const userStore = {
    findById: (id) => (id === hal.id ? hal : undefined),
    findByName: (name) => (name === hal.username ? hal : undefined),
    verifyPassword: (_user, typed) => typed === password,
  }
  const server = await startCompanies({ userStore })
  const { link } = await invited(server, hal.email, { roles: ['owner'] })
  const browser = await signedInBrowser(server, 'hal')
  expect((await (await browser.open(link)).submit()).location).toBe(inApp)

  const again = server.run(inviteMember, adaInAcme, { email: 'HAL@host.example' })
  await expect(again).rejects.toMatchObject(fault('AlreadyMember'))
  expect((await browser.open('/account/organizations/acme/members')).text).toContain(hal.email)

  hal.email = 'hal@new.example'
  const mail = await invited(server, 'hal@host.example', {}, { organizationId: 'acme', ownerId: hal.id })
  expect(mail.text).toContain('hal@new.example invites you')
  expect((await userAgent(server).open(mail.link)).text).toContain('hal@new.example')
})

test.each([
  [{ claims: { name: 'Bo (bo@example.com)' }, emailConfirmed: true }, 'eve@evil.example'],
  [{ claims: { name: 'Bo (bo＠example.com)' } }, 'eve'],
  [{ claims: { name: 'bo@example.com', given_name: 'Eve' } }, 'eve'],
  [{ username: 'bo@example.com', email: 'bo@example.com' }, 'bo'],
])('an inviter with %j is shown with no address that they have not proved', (more, shown) => {
  const eve = { username: 'eve', email: 'eve@evil.example', emailConfirmed: false, claims: {} }
  expect(inviterNameOf({ ...eve, ...more })).toBe(shown)
})

test('where registration is closed, the link makes no account, and still lets an account join', async () => {
  const server = await startCompanies()
  const [forMia, forDee] = [
    await invited(server, 'mia@example.com'),
    await invited(server, 'dee@acme.example'),
  ]
  const form = await userAgent(server).open(forMia.link)
  await server.restart({ accounts: { registration: 'closed' } })

  expect((await form.submit({ password })).text).toContain('none can be created here')
  expect(await canSignIn(server, 'mia@example.com')).toBe(false)
  const dee = await signedInBrowser(server, 'dee')
  expect((await (await dee.open(forDee.link)).submit()).location).toBe(inApp)
})

test('what cannot be sent is refused by its field, and names stay text in the mail and on the page', async () => {
  const server = await startCompanies()
  const refusals = [
    [{ email: 'ADA@example.com' }, 'AlreadyMember'],
    [{ email: 'a@b.example\r\nBcc: c@d.example' }, 'InvalidEmail'],
    [{ roles: ['postern.admin'] }, 'UnknownOrganizationRole'],
    [{ clientId: 'nobody' }, 'UnknownClient'],
    [{ returnUrl: 'https://app.example/welcome' }, 'Required'],
    [{ clientId: 'web', returnUrl: 'https://app.example/welcome/../away' }, 'UnregisteredUrl'],
    [{ data: { note: 'x'.repeat(4096) } }, 'TooLong'],
  ]
  for (const [given, code] of refusals) {
    const invitation = { email: 'mia@example.com', ...given }
    await expect(server.run(inviteMember, adaInAcme, invitation)).rejects.toMatchObject(fault(code))
    const asOutsider = server.run(inviteMember, { ...adaInAcme, ownerId: 'u-cy' }, invitation)
    await expect(asOutsider).rejects.toMatchObject(fault('UnknownOrganization'))
  }

  const name = '<a href=x>{site} {{link}}</a>'
  await server.run(updateOrganization, adaInAcme, { name })
  const mail = await invited(server, 'mia@example.com')
  expect(mail.text).toContain(name)
  for (const html of [mail.html, (await userAgent(server).open(mail.link)).text]) {
    expect(html).toContain('{site} {{link}}')
    expect(html).not.toContain('<a href=x>')
  }
})

test.each([
  ['invitationsPerUserPerHour', 'HourlyLimit'],
  ['invitationsPerOrganizationPerHour', 'HourlyLimit'],
  ['openInvitations', 'TooManyInvitations'],
])('%s holds under a race, and binds neither other organizations nor the admin', async (limit, code) => {
  const server = await startCompanies({ organizationOptions: { limits: { [limit]: 2 } } })
  const results = await server.run((services) =>
    Promise.allSettled(
      [1, 2, 3, 4].map((n) => inviteMember(services, adaInAcme, { email: `p${n}@example.com` })),
    ),
  )
  expect(results.flatMap(({ reason }) => reason ?? [])).toMatchObject([fault(code), fault(code)])
  await server.run(inviteMember, cyInBirch, { email: 'p5@example.com' })
  await server.run(inviteMember, { organizationId: 'acme' }, { email: 'p6@example.com' })
  expect(await server.mails()).toHaveLength(4)
})

test('one owner cannot flood an inbox, nor keep another from inviting it', async () => {
  const server = await startCompanies({ mail: { requestsPerHour: { recipient: 1 } } })
  await invited(server, 'mia@example.com')
  const again = server.run(inviteMember, adaInAcme, { email: 'mia+2@example.com' })
  await expect(again).rejects.toMatchObject(fault('HourlyLimit'))
  expect((await invited(server, 'mia@example.com', {}, cyInBirch)).text).toContain('Birch')
})
