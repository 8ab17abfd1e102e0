import { policyFrom } from '../../../policy/index.js'
import { readPath } from '../../../wire/path-patterns.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote, under } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'

export function* gatewayProblems({ gateway, tokens }: Draft<Settings>): Iterable<Problem> {
  if (!gateway) return
  if (gateway.schemes?.clientCertificate && gateway.forwardCertificate === false) {
    yield at(['gateway', 'schemes', 'clientCertificate'], 'needs forwardCertificate: true')
  }
  if (gateway.forwardCertificate && !gateway.secret) {
    const risk = 'a certificate is public, so whoever reached the check could pass for its holder'
    yield at(['gateway', 'forwardCertificate'], `needs a secret: ${risk}`)
  }
  // The gateway tells a service's own JWT from an access token by its `iss`.
  const issuerName = tokens?.issuerName
  if (issuerName !== undefined && Object.hasOwn(gateway.schemes?.serviceJwt?.callers ?? {}, issuerName)) {
    const place = ['gateway', 'schemes', 'serviceJwt', 'callers', issuerName]
    yield at(
      place,
      'has the name in tokens.issuerName, so every access token would pass for its JWT. Rename it',
    )
  }
  for (const [index, { path, policy }] of itemsOf(gateway.routes)) {
    yield* under(['gateway', 'routes', index], [...pathProblems(path), ...policyProblems(policy)])
  }
}

function* pathProblems(path: string | undefined): Iterable<Problem> {
  if (path === undefined) return
  if (!readPath(path)) yield at(['path'], 'is not a plain path, so it could never match')
  else if (/[*?;{}]/.test(path.replace(/\/\*$/, ''))) {
    yield at(['path'], 'may hold only plain segments, ":name" for one segment, and "*" as the last')
  }
}

function* policyProblems(data: unknown): Iterable<Problem> {
  if (data === undefined) return
  try {
    if (policyFrom(data).outline.needsRecord) {
      yield at(['policy'], 'needs a record, which a gateway never sees. Enforce it in the service')
    }
  } catch (error) {
    if (!(error instanceof Error)) throw error
    yield at(['policy'], error.message.replace(/^policy(?:: |\.)/, ''))
  }
}

export function* meshProblems({ mesh }: Draft<Settings>): Iterable<Problem> {
  const names = new Set<string>()
  const placed = new Set(mesh?.outside)
  for (const [index, { name, runs }] of itemsOf(mesh?.workloads)) {
    const place = ['mesh', 'workloads', index]
    if (name && names.has(name)) yield at([...place, 'name'], 'is listed twice. Keep one')
    if (name) names.add(name)
    for (const [, id] of itemsOf(runs)) {
      if (placed.has(id)) yield at([...place, 'runs'], `${quote(id)} already has a place. Keep one`)
      placed.add(id)
    }
  }
}
