import type { Urls } from '../../../core/urls.js'
import { adminScope, usersReadScope } from '../operations/access.js'
import { scopesFor } from '../operations/policies.js'
import { type Components, createComponents } from './json-schema.js'
import type { Operation } from './operation.js'
import { problem } from './shapes.js'

/** Builds the OpenAPI 3.1 document from the same schemas that check the input. */
export function openApiDocument(urls: Urls, operations: readonly Operation[]) {
  const components = createComponents()
  const paths: Record<string, Record<string, object>> = {}
  for (const operation of operations) {
    const { path, method } = operation
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(operation, components) }
  }

  const scopes = {
    [adminScope]: 'Everything. A person also needs the role of that name, or has less with postern.support',
    [usersReadScope]: 'Search users, and resolve ids to names',
  }
  const tokenUrl = urls.url('token')
  const flows = {
    clientCredentials: { tokenUrl, scopes },
    authorizationCode: { authorizationUrl: urls.url('authorize'), tokenUrl, scopes },
  }
  return {
    openapi: '3.1.0',
    info: { title: 'postern admin API', version: '1' },
    servers: [{ url: urls.url('adminApi') }],
    paths,
    components: { schemas: components.schemas, securitySchemes: { token: { type: 'oauth2', flows } } },
  }
}

function describe(operation: Operation, components: Components) {
  const { id, summary, path, policy, body } = operation
  return {
    operationId: id,
    summary,
    tags: [path.split('/')[1]],
    security: scopesFor(policy).map((scope) => ({ token: [scope] })),
    parameters: parametersOf(operation, components),
    requestBody: body && {
      required: operation.method !== 'POST' || !body.safeParse({}).success,
      content: { 'application/json': { schema: components.of(body, 'input') } },
    },
    responses: {
      ...successOf(operation, components),
      default: {
        description: 'A refusal (RFC 9457). Nothing has been changed',
        content: { 'application/problem+json': { schema: components.of(problem, 'output') } },
      },
    },
  }
}

function parametersOf({ path, query, ifMatch }: Operation, components: Components): object[] {
  const text = { type: 'string' }
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: text,
  }))
  const inQuery = Object.entries(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    schema: components.of(schema, 'input'),
  }))
  const precondition = {
    name: 'If-Match',
    in: 'header',
    required: ifMatch === 'required',
    description: 'The ETag that was read. If there has been a change since, the answer is 412',
    schema: text,
  }
  return [...inPath, ...inQuery, ...(ifMatch ? [precondition] : [])]
}

function successOf({ response, files, status }: Operation, components: Components) {
  if (files) {
    const content = Object.fromEntries(files.map((type) => [type, { schema: { type: 'string' } }]))
    return { 200: { description: 'A file', content } }
  }
  if (!response) return { 204: { description: 'Done' } }
  const content = { 'application/json': { schema: components.of(response, 'output') } }
  return { [status ?? 200]: { description: status ? 'Created' : 'Done', content } }
}
