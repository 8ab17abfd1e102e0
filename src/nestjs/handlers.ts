import { UseFilters, UseGuards } from '@nestjs/common'
import type { ModulesContainer } from '@nestjs/core'
import { messageGuard } from './guard.js'
import { isRequirement, lineageOf, marksOn, methodsOn, requirementsAt } from './marks.js'
import { DenialFilter } from './refusals.js'

// These names are written out, because the packages that export them need not be installed.
const GATEWAY = 'websockets:is_gateway'
const FIELD_RESOLVERS = ['graphql:resolve_property', 'graphql:resolve_reference']
const GRAPHQL_OPTIONS = 'GqlModuleOptions'

type Class = abstract new (...args: never[]) => unknown

const classesIn = (wrappers: Iterable<{ readonly metatype: unknown }>): Class[] =>
  [...wrappers].map(({ metatype }) => metatype).filter((type): type is Class => typeof type === 'function')

const controllersOf = (modules: ModulesContainer) =>
  [...modules.values()].flatMap(({ controllers }) => classesIn(controllers.values()))

const providersOf = (modules: ModulesContainer) =>
  [...modules.values()].flatMap(({ providers }) => classesIn(providers.values()))

const bound = new WeakSet<Class>()

/**
 * Binds the guard to each controller and gateway. Global guards miss a microservice that is connected without
 * `inheritAppConfig`, and before Nest 12 they miss gateways. Those handlers would be open.
 */
export function guardMessageHandlers(modules: ModulesContainer): void {
  const gateways = providersOf(modules).filter((type) => Reflect.hasMetadata(GATEWAY, type))
  for (const type of [...controllersOf(modules), ...gateways]) {
    if (bound.has(type)) continue
    bound.add(type)
    UseGuards(messageGuard)(type)
    UseFilters(new DenialFilter())(type)
  }
}

/** Throws for an `Allow` in a place where Nest runs no guard, because it would protect nothing. */
export function refuseIdlePolicies(modules: ModulesContainer): void {
  const guardsFields = [...modules.values()]
    .flatMap(({ providers }) => providers.get(GRAPHQL_OPTIONS) ?? [])
    .every(({ instance }) => Object(instance).fieldResolverEnhancers?.includes('guards'))
  const problems = [
    ...controllersOf(modules).flatMap(idleMethodPolicies),
    ...providersOf(modules).flatMap((type) => [
      ...idleClassPolicy(type),
      ...idleMethodPolicies(type),
      ...(guardsFields ? [] : idleFieldPolicies(type)),
    ]),
  ]
  if (problems.length > 0) throw new Error(`PosternModule: ${[...new Set(problems)].join('; ')}`)
}

const hasPolicy = (prototype: object, key: string | symbol) => marksOn(prototype, key).some(isRequirement)

/** Each of Nest's handler decorators, for any transport, leaves metadata on the method. `Allow` leaves only a guard. */
const isHandler = (method: object) => Reflect.getOwnMetadataKeys(method).some((key) => key !== '__guards__')

/** Lists the methods that instances of the class really have, without those that were overridden. */
const methodsOf = (type: Class) =>
  lineageOf(type.prototype)
    .flatMap((prototype) => methodsOn(prototype).map((each) => ({ ...each, prototype })))
    .filter(({ key }, index, all) => all.findIndex((other) => other.key === key) === index)

const noHandler = (name: string) =>
  `@Allow has no effect on ${name}, which handles no request. Call enforce there`

const idleMethodPolicies = (type: Class): string[] =>
  methodsOf(type)
    .filter(({ prototype, key, method }) => hasPolicy(prototype, key) && !isHandler(method))
    .map(({ key }) => noHandler(`${type.name}.${String(key)}`))

function idleClassPolicy(type: Class): string[] {
  const isMarked = lineageOf(type.prototype).some((prototype) => hasPolicy(prototype, 'constructor'))
  return isMarked && !methodsOf(type).some(({ method }) => isHandler(method)) ? [noHandler(type.name)] : []
}

const idleFieldPolicies = (type: Class): string[] =>
  methodsOf(type)
    .filter(({ method }) => FIELD_RESOLVERS.some((name) => Reflect.getMetadata(name, method)))
    .filter(({ key }) => requirementsAt({ prototype: type.prototype, key }).length > 0)
    .map(
      ({ key }) =>
        `@Allow has no effect on the field resolver ${type.name}.${String(key)}. Give GraphQLModule fieldResolverEnhancers: ['guards']`,
    )
