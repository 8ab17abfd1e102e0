import { bearer, createGuard, introspection } from 'postern/guard'
import { webLogin } from 'postern/web'
import { expect, test } from 'vitest'

// Nothing is fetched until a credential arrives, so these hosts are never asked.
const [authority, partner] = ['https://id.example', 'https://partner.example']
const api = { authority, audience: 'products' }
const login = (more) => webLogin({ authority, clientId: 'shop', baseUrl: 'https://shop.example', ...more })
const guardWith =
  (...schemes) =>
  () =>
    createGuard({ schemes })

test('a scheme that would never be asked is refused at start', () => {
  expect(guardWith(bearer(api), bearer({ ...api, authority: partner }))).toThrow('"otherIssuers"')
  expect(guardWith(bearer(api), introspection({ ...api, secret: 'products-secret' }))).toThrow(
    'never be asked',
  )
})

test("a second issuer must be confined, or it could name the first one's users", () => {
  const second = { name: 'partner', authority: partner }
  expect(guardWith(login(), login(second))).toThrow(`trusts both ${authority} and ${partner}`)
  expect(guardWith(bearer(api), login(second))).toThrow('Set "foreign"')
  expect(guardWith(bearer(api), login({ ...second, foreign: {} }))).not.toThrow()
})

test('an internal URL, or a closing slash, is the same issuer', () => {
  const internal = bearer({ ...api, authority: 'https://id.internal.example', issuer: `${authority}/` })
  expect(guardWith(internal, login())).not.toThrow()
})
