import { expect, test } from 'vitest'
import {
  joinableByDomain,
  joinByDomain,
} from '../../../../src/server/identity/organization-invitations/by-domain.js'
import {
  addDomain,
  dnsRecordOf,
  recheckDomains,
  removeDomain,
  verifyDomain,
  vouchForDomain,
} from '../../../../src/server/identity/organizations/domains.js'
import { leaveOrganization, removeMember } from '../../../../src/server/identity/organizations/members.js'
import {
  createOwnOrganization,
  deleteOrganization,
  updateOrganization,
} from '../../../../src/server/identity/organizations/organizations.js'
import { patiently } from '../../../support/administer.js'
import { startDns } from '../../../support/dns.js'
import { signedInBrowser } from '../../features/registration/visitors.js'
import { adaInAcme, cyInBirch, fault, startCompanies } from './companies.js'

const domain = 'acme.example'

async function startWithDns(options = {}) {
  const dns = await startDns()
  const server = await startCompanies({ organizationOptions: { dnsServers: [dns.address], ...options } })
  const publish = (...claims) =>
    dns.records.set(`_postern.${domain}`, ['v=other', ...claims.map((claim) => dnsRecordOf(claim).value)])
  const holder = async () => (await server.read((store) => store.domains.verified(domain)))?.organizationId
  return { server, dns, publish, holder }
}

const joinable = (server, userId) =>
  server.read(async (store) => (await joinableByDomain(store, await store.users.findById(userId)))?.id)

async function askToJoin(server, userId) {
  const user = await server.read((store) => store.users.findById(userId))
  await server.run(joinByDomain, user, 'acme', { clientId: 'web', language: 'en' })
  return (await server.onlyMail()).link
}

test('a claim gives nothing and blocks nobody, and only its own record proves it', async () => {
  const { server, dns, publish, holder } = await startWithDns()
  await server.run(updateOrganization, cyInBirch, { joinByDomain: true })
  const squatted = await server.run(addDomain, cyInBirch, domain)
  const claim = await server.run(addDomain, adaInAcme, ' @ACME.example. ')
  expect(await server.run(addDomain, adaInAcme, domain)).toEqual(claim)
  expect([await holder(), await joinable(server, 'u-dee')]).toEqual([undefined, undefined])
  await expect(server.run(verifyDomain, adaInAcme, domain)).rejects.toMatchObject(fault('DomainNotProved'))

  const { name, value } = dnsRecordOf(claim)
  dns.records.set(name, [[`"${value.slice(0, 9)}`, `${value.slice(9)}"`]])
  dns.isDown = true
  await expect(server.run(verifyDomain, adaInAcme, domain)).rejects.toMatchObject(fault('DnsUnavailable'))
  dns.isDown = false
  expect(await server.run(verifyDomain, adaInAcme, domain)).toMatchObject({ verifiedBy: 'dns' })
  await expect(server.run(verifyDomain, cyInBirch, domain)).rejects.toMatchObject(fault('DomainNotProved'))

  publish(claim, squatted)
  await expect(server.run(verifyDomain, cyInBirch, domain)).rejects.toMatchObject(fault('DomainTaken'))
  publish(squatted)
  await server.run(verifyDomain, cyInBirch, domain)
  expect(await holder()).toBe('birch')
})

test('two organizations that verify at once leave one holder, and an admin’s word outlasts DNS', async () => {
  const { server, publish, holder } = await startWithDns()
  const targets = [adaInAcme, cyInBirch]
  publish(await server.run(addDomain, adaInAcme, domain), await server.run(addDomain, cyInBirch, domain))
  const results = await server.run((services) =>
    Promise.allSettled(targets.map((target) => verifyDomain(services, target, domain))),
  )
  expect(results.flatMap(({ reason }) => reason ?? [])).toMatchObject([fault('DomainTaken')])

  const [winner, loser] = (await holder()) === 'acme' ? targets : targets.toReversed()
  await expect(server.run(vouchForDomain, loser.organizationId, domain)).rejects.toMatchObject(
    fault('DomainTaken'),
  )
  await server.run(vouchForDomain, winner.organizationId, domain)
  publish(await server.run(addDomain, loser, domain))
  await expect(server.run(verifyDomain, loser, domain)).rejects.toMatchObject(fault('DomainTaken'))
  await server.run(deleteOrganization, winner)
  expect(await server.run(verifyDomain, loser, domain)).toMatchObject({ verifiedBy: 'dns' })
})

test('a domain lapses after three daily checks in a row that miss its record', async () => {
  const { server, dns, publish, holder } = await startWithDns()
  const claim = await server.run(addDomain, adaInAcme, domain)
  publish(claim)
  await server.run(verifyDomain, adaInAcme, domain)
  const stored = async () => (await server.read((store) => store.domains.of('acme')))[0]
  async function nextDay() {
    server.clock.advance(86_401)
    await expect.poll(async () => (await stored()).checkedAt, patiently).toBe(server.clock.now())
    // A second node finds nothing left to do.
    await server.run(recheckDomains)
    return (await stored()).missedChecks
  }

  dns.isDown = true
  expect([await nextDay(), await nextDay()]).toEqual([1, 2])
  dns.isDown = false
  expect(await nextDay()).toBe(0)
  publish()
  expect([await nextDay(), await nextDay(), await holder()]).toEqual([1, 2, 'acme'])
  await nextDay()
  expect(await holder()).toBeUndefined()
})

test('what is no domain is refused, and so is more than the limits allow', async () => {
  const { server } = await startWithDns({ limits: { domains: 1, domainChecksPerHour: 1 } })
  const others = ['', 'com', '*.acme.example', 'a@acme.example', 'https://acme.example', '10.0.0.1', '0x7f.1']
  for (const typed of [...others, 'a..example', '-a.example', 'a.example\0', `${'a'.repeat(64)}.example`])
    await expect(server.run(addDomain, adaInAcme, typed), typed).rejects.toMatchObject(fault('InvalidDomain'))
  expect(await server.run(addDomain, adaInAcme, 'Bücher.example')).toMatchObject({
    domain: 'xn--bcher-kva.example',
  })
  await expect(server.run(addDomain, adaInAcme, domain)).rejects.toMatchObject(fault('TooManyDomains'))
  for (const code of ['DomainNotProved', 'HourlyLimit'])
    await expect(server.run(verifyDomain, adaInAcme, 'bücher.example')).rejects.toMatchObject(fault(code))
})

test('creating an organization claims no domain, not even its founder’s', async () => {
  const { server } = await startWithDns({ creation: 'open' })
  const { id } = await server.run(createOwnOrganization, 'u-dee', 'Acme')
  expect(await server.read((store) => store.domains.of(id))).toEqual([])
})

test('joining by domain needs the owner’s leave, the whole domain and a mailed link', async () => {
  const { server } = await startWithDns()
  await server.run(vouchForDomain, 'acme', domain)
  await server.run(vouchForDomain, 'acme', 'irch.example')
  expect(await joinable(server, 'u-dee')).toBeUndefined()
  await server.run(updateOrganization, adaInAcme, { joinByDomain: true })
  const offers = [
    await joinable(server, 'u-dee'),
    await joinable(server, 'u-eve'),
    await joinable(server, 'u-cy'),
  ]
  expect(offers).toEqual(['acme', undefined, undefined])
  await expect(askToJoin(server, 'u-eve')).rejects.toMatchObject(fault('UnknownOrganization'))

  const dee = await signedInBrowser(server, 'dee')
  const form = await dee.open(await askToJoin(server, 'u-dee'))
  expect(await server.rolesOf('u-dee')).toBeUndefined()
  expect(
    (await server.read((store) => store.organizationInvitations.list('acme', { limit: 5 }))).items,
  ).toEqual([])
  await server.run(removeDomain, adaInAcme, domain)
  expect((await form.submit()).status).toBe(400)
  await server.run(vouchForDomain, 'acme', domain)
  expect((await form.submitAnew()).location).toBe('https://app.example/?organization=acme')
  expect(await server.rolesOf('u-dee')).toEqual([])

  await server.run(leaveOrganization, 'acme', 'u-dee')
  await (await dee.open(await askToJoin(server, 'u-dee'))).submit()
  await server.run(removeMember, adaInAcme, 'u-dee')
  expect(await joinable(server, 'u-dee')).toBeUndefined()
})
