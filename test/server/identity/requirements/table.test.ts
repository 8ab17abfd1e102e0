import { describe, expect, test } from 'vitest'
import { createConnection } from '../../../../src/server/identity/connections/connections.js'
import { setMember } from '../../../../src/server/identity/organizations/members.js'
import { requirements } from '../../../../src/server/identity/requirements/index.js'
import { waysIn } from '../../../../src/server/identity/requirements/ways-in.js'
import { asAdmin } from '../../features/organizations/site.js'
import { approaches, forEveryUser, startSite } from './ways-in.js'

/**
 * What happens at each way in, when a requirement stops being met just before its last request.
 * "stops" means no session, page or token. "passes" means that the user gets in. "-" cannot happen.
 */
const table = `
                    enabled restriction allowedProvider localLogin active recentEnough secondFactor terms  organization singleSignOn
password_page       stops   -           passes          stops      stops  passes       stops        stops  passes       passes
email_code          stops   -           passes          stops      stops  passes       stops        stops  passes       passes
passkey             stops   -           passes          stops      stops  passes       passes       stops  passes       passes
provider            stops   -           stops           passes     stops  passes       stops        stops  passes       passes
registration        -       -           passes          stops      stops  passes       stops        stops  passes       passes
second_factor       stops   -           stops           stops      stops  passes       passes       stops  passes       passes
terms               stops   -           stops           stops      stops  passes       stops        stops  passes       passes
handoff             stops   stops       passes          passes     stops  passes       stops        passes passes       passes
aspnet_cookie       stops   -           passes          passes     stops  passes       passes       passes passes       passes
own_page            stops   stops       passes          passes     stops  stops        stops        stops  passes       passes
authorize           stops   stops       stops           stops      stops  stops        stops        stops  stops        stops
device_verification stops   stops       stops           stops      stops  stops        stops        stops  stops        stops
authorization_code  stops   stops       stops           stops      stops  passes       stops        stops  stops        stops
refresh_token       stops   stops       stops           passes     stops  passes       stops        passes stops        stops
password            stops   -           passes          passes     stops  passes       stops        stops  stops        stops
device_code         stops   -           stops           stops      stops  passes       stops        stops  stops        stops
token_exchange      stops   passes      stops           passes     stops  passes       stops        passes stops        stops
provider_exchange   stops   -           stops           passes     stops  passes       stops        stops  stops        stops
extension           stops   -           stops           passes     stops  passes       stops        stops  stops        stops
admin_api           stops   -           stops           passes     stops  passes       stops        passes stops        stops
`
const [columns, ...rows] = table
  .trim()
  .split('\n')
  .map((line) => line.split(/ +/))

const usesSession = (way) => ['own_page', 'authorize', 'device_verification'].includes(way)

/** How each requirement comes to be unmet, and how the site must start for that. */
const breaches = {
  enabled: {
    breach: (site) => forEveryUser(site, (users, id) => id === 'u-spare' || users.disable(id)),
  },
  restriction: {
    start: (way) => ({ origin: 'handoff', handoffTarget: usesSession(way) ? 'other' : 'web' }),
    breach: (site) => site.reconfigure({ target: 'other' }),
  },
  allowedProvider: {
    start: () => ({ origin: 'provider' }),
    breach: (site) => site.reconfigure({ client: { identityProviderRestrictions: ['github'] } }),
  },
  localLogin: {
    breach: (site) => site.reconfigure({ client: { enableLocalLogin: false } }),
  },
  active: {
    breach: (site) => Object.assign(site, { isActive: false }),
  },
  recentEnough: {
    async breach(site) {
      await site.reconfigure({ client: { userSsoLifetime: 10 }, accounts: { recentSignIn: 10 } })
      site.server.clock.advance(20)
    },
  },
  secondFactor: {
    breach: (site) => site.reconfigure({ roles: [{ name: 'Editor', requireSecondFactor: true }] }),
  },
  terms: {
    breach: (site) =>
      site.reconfigure({ accounts: { terms: { version: 'new', url: 'https://app.example/terms' } } }),
  },
  organization: {
    breach: (site) => site.reconfigure({ client: { organization: 'required' } }),
  },
  singleSignOn: {
    start: () => ({ isInOrganization: true }),
    async breach(site) {
      const admin = await asAdmin(site.server)
      const acme = { organizationId: 'acme' }
      await forEveryUser(site, (_, id) => setMember(admin, acme, id, []))
      const provider = { type: 'oidc', authority: 'https://idp.test', clientId: 'app' }
      await createConnection(admin, acme, { ...provider, live: true, required: true })
      await site.reconfigure({})
    },
  },
}

test('the table has every way in and every requirement', () => {
  expect(rows.map(([way]) => way).sort()).toEqual(waysIn.toSorted())
  expect(columns).toEqual(Object.keys(requirements))
  for (const [way, ...cells] of rows) {
    expect(cells, way).toEqual(columns.map(() => expect.stringMatching(/^(stops|passes|-)$/)))
  }
})

describe.each(rows)('%s', (way, ...cells) => {
  const outcomes = columns.map((name, place) => [name, cells[place]])

  test('lets the user in while every requirement is met', async () => {
    const site = await startSite()
    const getIn = await approaches[way](site)
    await site.reconfigure({})
    expect(await getIn(), site.server.lastReason()).toBe(true)
  })

  test.each(outcomes.filter(([, outcome]) => outcome !== '-'))('without "%s": %s', async (name, outcome) => {
    const { start, breach } = breaches[name]
    const site = await startSite(start?.(way))
    const getIn = await approaches[way](site)
    await breach(site)
    expect((await getIn()) ? 'passes' : 'stops', site.server.lastReason()).toBe(outcome)
    expect(site.server.logs.filter(({ level }) => level === 'error' || level >= 50)).toEqual([])
  })
})
