import { posix } from 'node:path'
import { unescape as decode } from 'node:querystring'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compileRoutes, findRoute } from '../../../../src/server/features/gateway/routes.js'

const admins = { role: 'Admin' }
const routes = compileRoutes(
  [
    { path: '/admin/*', policy: admins },
    { path: '/files/:id/keys', policy: admins },
    { path: '/orders/*', policy: 'anyone' },
    { path: '/orders', policy: admins },
    { path: '/*', policy: 'anyone' },
  ],
  Date.now,
)

function outcomeOf(path) {
  const route = findRoute(routes, { method: 'GET', host: 'api.example.com', path })
  return typeof route === 'string' ? 'refused' : String(route.policy) === 'anyone' ? 'open' : 'guarded'
}

test.each([
  [
    'open',
    ['/', '/administrator', '/orders/1', '/orders/A%20b/', '/caf%C3%A9', '/.well-known/x', '/files/1'],
  ],
  ['guarded', ['/admin/users', '/admin/Users/', '/admin/a/b;v=1', '/files/7/keys', '/orders']],
  ['refused', ['/admin', '/admin/', '/Admin/x', '/%61dmin/x', '/admin;x/y', '/admin./x', '/adm%C4%B1n/x']],
  [
    'refused',
    ['/x/../admin/x', '/x/%2e%2E/admin/x', '/x/..;/admin/x', '/./x', '//admin/x', '/x/..%20/admin/x'],
  ],
  [
    'refused',
    ['/admin%2Fx', '/admin%5cx', '/admin\\x', '/admin%252Fx', '/admin%EF%BC%8Fx', '/x/%c0%ae%c0%ae/y'],
  ],
  [
    'refused',
    ['/x%00', '/x%', '/x#y', '/x y', '/é', '*', 'http://a/admin/x', '', '/orders/', '/files/7/keys/'],
  ],
])('these paths are %s: %j', (outcome, paths) => {
  expect(paths.filter((path) => outcomeOf(path) !== outcome)).toEqual([])
})

test('where the proxy names no host, a rule for one host is not skipped', () => {
  const byHost = compileRoutes(
    [
      { host: 'a.example', path: '/*' },
      { path: '/*', policy: 'anyone' },
    ],
    Date.now,
  )
  expect(findRoute(byHost, { method: 'GET', host: undefined, path: '/x' })).toContain('gateway.routes[0]')
})

/** What routers, file servers and proxies do to a path before they look at it. */
const liberties = [
  decode,
  (path) => path.toLowerCase(),
  (path) => path.toUpperCase().toLowerCase(),
  (path) => path.normalize('NFKC'),
  (path) => path.replaceAll('\\', '/'),
  (path) => path.replace(/;[^/]*/g, ''),
  (path) => path.replace(/[. ]+(?=\/|$)/g, ''),
  (path) => path.replace(/(?<=.)\/$/, ''),
  (path) => path.replace(/[#\0].*/s, ''),
  (path) => posix.normalize(path),
  (path) => (URL.canParse(path, 'http://a') ? new URL(path, 'http://a').pathname : path),
]

test('no spelling that a service could read as a guarded path gets in by an open route', () => {
  const hex = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&')
  const respelled = (letter) =>
    fc.oneof(
      { weight: 14, arbitrary: fc.constant(letter) },
      fc.constantFrom(letter.toUpperCase(), hex(letter), hex(letter).replace('%', '%25')),
      fc.constant(hex(String.fromCodePoint(letter.codePointAt(0) + 0xfee0))),
    )
  const segment = fc
    .constantFrom('admin', 'admin', 'orders', 'files', 'keys', 'x', '..', '.', '')
    .chain((word) => fc.tuple(...[...word].map(respelled)))
  const rarely = (usual, ...others) =>
    fc.oneof({ weight: 4, arbitrary: fc.constant(usual) }, fc.constantFrom(...others))
  const step = fc.tuple(
    rarely('/', '%2f', '\\', '%5C', '//'),
    segment,
    rarely('', ';a', '%3Ba', '.', '%20', '%00', '#'),
  )
  const paths = fc.array(step, { minLength: 1, maxLength: 4 }).map((steps) => steps.flat(2).join(''))
  const readings = fc.array(fc.array(fc.constantFrom(...liberties), { maxLength: 5 }), { minLength: 8 })

  let opened = 0
  const property = fc.property(paths, readings, (path, services) => {
    if (outcomeOf(path) !== 'open') return
    opened++
    for (const steps of services) {
      const read = steps.reduce((sofar, take) => take(sofar), path)
      expect(read).not.toMatch(/^\/(?:admin(?:\/|$)|orders$|files\/[^/]+\/keys$)/)
    }
  })
  fc.assert(property, { seed: 6, numRuns: 4000 })
  expect(opened).toBeGreaterThan(200)
})
