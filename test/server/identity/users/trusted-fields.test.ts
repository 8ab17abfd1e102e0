import * as policy from 'postern/policy'
import { expect, test } from 'vitest'
import { validateConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { define } from '../../../support/administer.js'
import { startServer } from '../../../support/server.js'

const withFields = (names, more = {}) => ({ fields: names.map((name) => ({ name })), ...more })

async function verdictOn(accounts, gatewayPolicy = 'authenticated') {
  const gateway = { proxy: 'nginx', routes: [{ path: '/a', policy: gatewayPolicy }] }
  const config = { issuer: 'https://id.example', database: ':memory:', accounts, gateway }
  const { settings, problems } = validateConfig(config, '.')
  if (problems.length > 0) return 'refused'
  const findings = (await examineInstallation(settings, {})).filter(({ code }) => code === 'field-trusted')
  return findings.map(({ severity, subject }) => `${severity} ${subject}`).join(', ')
}

test('no claim that a built-in rule reads can be a field without a word', async () => {
  const read = new Set()
  const note = (operation) => (target, name) => {
    read.add(name)
    return Reflect[operation](target, name)
  }
  const watched = new Proxy({ sub: 'a' }, { getOwnPropertyDescriptor: note('getOwnPropertyDescriptor') })
  const principal = { ...policy.principalFrom(watched), claims: watched }
  // Every export is tried as a rule, so that a new one is covered too. Those that are no rules throw.
  for (const build of Object.values(policy)) {
    for (const given of ['given', 1]) {
      try {
        const rule = typeof build === 'function' ? build(given) : build
        if (rule instanceof Promise) rule.catch(() => {})
        else policy.can(principal, rule, { given: 'a' })
      } catch {}
    }
  }
  // A name decides nothing, and `given` is the app's own choice.
  for (const name of ['name', 'given']) read.delete(name)

  expect([...read]).toEqual(expect.arrayContaining(['tenant', 'scp', 'permission', 'amr', 'auth_time']))
  for (const name of read) expect(await verdictOn(withFields([name])), name).not.toBe('')
})

const unconfirmed = { registration: 'open', requireConfirmedEmail: false }
const isAda = { claim: { email: 'ada@example.com' } }

test.each([
  [withFields(['given_name', 'tenant']), undefined, 'error accounts.fields[1]'],
  [withFields(['team']), { anyOf: [{ role: 'a' }, { claim: { team: 'b' } }] }, 'error accounts.fields[0]'],
  [withFields(['address']), { not: { claim: 'address.country' } }, 'error accounts.fields[0]'],
  [withFields(['username']), { claim: { preferred_username: 'root' } }, 'error accounts.fields[0]'],
  [withFields(['name', 'username', 'team']), { allOf: [{ role: 'team' }, { claim: 'teams' }] }, ''],
  [unconfirmed, isAda, 'error accounts.requireConfirmedEmail'],
  [unconfirmed, { allOf: [isAda, { claim: { email_verified: true } }] }, ''],
  [{ registration: 'open' }, isAda, ''],
])('the doctor judges %j with the policy %j', async (accounts, gatewayPolicy, verdict) => {
  expect(await verdictOn(accounts, gatewayPolicy)).toBe(verdict)
})

test('the server starts with such fields, and warns of each, also for a role in the database', async () => {
  const server = await startServer({ users: [], accounts: withFields(['tenant', 'plan', 'given_name']) })
  await define(server, 'roles', { name: 'Paying', claims: { plan: 'gold' } })
  server.logs.length = 0
  await server.restart()
  expect(server.logs.filter(({ place }) => place)).toMatchObject([
    { level: 'warn', place: 'accounts.fields[0]', msg: expect.stringContaining('which tenant() trusts') },
    { level: 'warn', place: 'accounts.fields[1]', msg: expect.stringContaining('the role "Paying" bestows') },
  ])
})
