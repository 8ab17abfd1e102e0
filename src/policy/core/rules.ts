import { warnOfUnknownOptions } from './options.js'
import { Policy } from './policy.js'
import type { Principal } from './principal.js'
import { idTextOf, type Text, textOf, type Value } from './value.js'

export type WithField<Name extends string> = { readonly [Key in Name]: Value }

/** This is the syntax of RFC 6749 §3.3. It also makes a scope safe in a `WWW-Authenticate` header. */
export const scopeToken = /^[\x21\x23-\x5B\x5D-\x7E]+$/

/**
 * Passes everyone. An anonymous caller is admitted only through a branch that contains this rule.
 *
 * @example
 * allOf(anyone, field('published', true))
 */
export const anyone: Policy = new Policy({ kind: 'anyone' }, { admitsAnonymous: true })

/**
 * Passes every user and every service.
 *
 * @example
 * can(principal, authenticated)
 */
export const authenticated: Policy = new Policy({ kind: 'authenticated' })

/**
 * Passes a caller who has any one of these roles. A name is never split at commas.
 *
 * @example
 * role('Admin', 'Auditor')
 */
export function role(...roles: readonly string[]): Policy {
  return new Policy({ kind: 'role', values: requireNames('role', roles) })
}

/**
 * Passes a caller who was granted any one of these scopes.
 *
 * @example
 * scope('products.read', 'products.write')
 */
export function scope(...scopes: readonly string[]): Policy {
  const invalid = requireNames('scope', scopes).find((name) => !scopeToken.test(name))
  if (invalid !== undefined) {
    throw new TypeError(
      `scope ${JSON.stringify(invalid)} must be printable ASCII without spaces, quotes or backslashes. ` +
        'Give several scopes one by one',
    )
  }
  return new Policy({ kind: 'scope', values: scopes })
}

/**
 * Passes any one of these clients, whether it calls as itself or for a user.
 *
 * @example
 * client('orders', 'billing')
 */
export function client(...clientIds: readonly string[]): Policy {
  return new Policy({ kind: 'client', values: requireNames('client', clientIds) })
}

/**
 * Passes a caller who proved who they are by any one of these schemes.
 *
 * @example
 * allOf(scheme('bearer'), scope('orders.write'))
 */
export function scheme(...schemes: readonly string[]): Policy {
  return new Policy({ kind: 'scheme', values: requireNames('scheme', schemes) })
}

/**
 * Passes a caller whose `permission` claim holds any one of these.
 *
 * @example
 * permission('documents.edit')
 */
export function permission(...permissions: readonly string[]): Policy {
  return new Policy({ kind: 'permission', values: requireNames('permission', permissions) })
}

/**
 * Passes a user who signed in at most so many seconds ago, by the `auth_time` claim. It fails without that claim, and
 * if the claim is more than 60 seconds ahead of the clock. `clock` gives the time in milliseconds.
 *
 * @example
 * allOf(owner('customerId'), signedInWithin(300))
 */
export function signedInWithin(
  seconds: number,
  options: { readonly clock?: (() => number) | undefined } = {},
): Policy {
  warnOfUnknownOptions('signedInWithin', options, ['clock'])
  const { clock = () => Date.now() } = options
  if (!Number.isFinite(seconds) || seconds <= 0) {
    throw new TypeError('signedInWithin needs a number of seconds above 0')
  }
  if (typeof clock !== 'function') throw new TypeError('signedInWithin needs a function as its clock')
  return new Policy({ kind: 'signedInWithin', seconds, clock })
}

/**
 * Passes a user whose `amr` claim holds `mfa` (RFC 8176 §2) or, given other methods, any one of those.
 *
 * @example
 * allOf(role('Admin'), secondFactor())
 */
export function secondFactor(...methods: readonly string[]): Policy {
  // `otp` or `hwk` alone may have been the only factor, so neither counts unless it is named.
  const values = methods.length === 0 ? ['mfa'] : requireNames('secondFactor', methods)
  return new Policy({ kind: 'secondFactor', values })
}

/**
 * Passes a caller whose claim has any one of these values or, given none, who has the claim at all. A claim may hold
 * one value or a list, and `null` or `[]` counts as absent. Its name is case-sensitive. If no claim has exactly that
 * name, its dots are a path, whose steps may contain dots themselves.
 *
 * @example
 * claim('department', 'Sales', 'Support')
 */
export function claim(type: string, ...values: readonly Value[]): Policy {
  return new Policy({
    kind: 'claim',
    name: requireName('claim', type),
    values: requireTexts('claim', values),
  })
}

/**
 * Passes a record whose field has any one of these values.
 *
 * @example
 * field('status', 'draft', 'review')
 */
export function field<Name extends string>(name: Name, ...values: readonly Value[]): Policy<WithField<Name>> {
  requireName('field', name)
  if (values.length === 0) throw new TypeError(`field ${JSON.stringify(name)} needs at least one value`)
  const written = values.map((value) => idTextOf(value) ?? value)
  return new Policy(
    { kind: 'field', name, values: requireTexts('field', values), written },
    { fields: [name], needsRecord: true },
  )
}

/**
 * Passes the user whose subject is in this field of the record. A service owns nothing.
 *
 * @example
 * can(user, owner('customerId'), transfer)
 */
export function owner<Name extends string>(name: Name): Policy<WithField<Name>> {
  return new Policy(
    { kind: 'owner', name: requireName('owner', name) },
    { fields: [name], needsRecord: true },
  )
}

/**
 * Passes a caller whose tenant claim holds the value of this field of the record. The default claim is `tenant`.
 *
 * @example
 * tenant('tenantId', 'tid')
 */
export function tenant<Name extends string>(name: Name, claimType = 'tenant'): Policy<WithField<Name>> {
  return new Policy(
    { kind: 'tenant', name: requireName('tenant', name), claim: requireName('tenant', claimType) },
    { fields: [name], needsRecord: true },
  )
}

/**
 * A custom rule. It passes on `true` and fails on `false`. If it throws or returns anything else, it never allows. A
 * function that declares a second parameter needs a record. An asynchronous one needs `authorize` or `enforce`. What it
 * threw becomes the `cause` of the refusal. Inside `related`, it gets the related record.
 *
 * @example
 * check('within limit', (user, transfer: { amount: number }) => transfer.amount <= Number(user.claims.limit))
 */
export function check<Needs = unknown>(
  name: string,
  run: (principal: Principal, record: Needs) => boolean | PromiseLike<boolean>,
): Policy<Needs> {
  requireName('check', name)
  if (typeof run !== 'function') throw new TypeError(`check ${JSON.stringify(name)} needs a function`)
  return new Policy({ kind: 'check', name, run }, { hasChecks: true, needsRecord: run.length > 1 })
}

export function requireName(rule: string, name: string): string {
  if (typeof name !== 'string' || name === '')
    throw new TypeError(`${rule} needs a non-empty string as a name`)
  return name
}

export function requireNames(rule: string, names: readonly string[]): string[] {
  if (names.length === 0) throw new TypeError(`${rule} needs at least one name`)
  return names.map((name) => requireName(rule, name))
}

function requireTexts(rule: string, values: readonly Value[]): Text[] {
  return values.map((value) => {
    const text = textOf(value)
    if (text === undefined) throw new TypeError(`${rule} compares only strings, numbers, booleans and null`)
    return text
  })
}
