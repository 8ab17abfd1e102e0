// Compiled by test/types.test.ts, never run. A line marked as an expected error fails the test if it compiles.
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import * as forExpress from 'postern/express'
import * as forFastify from 'postern/fastify'
import * as forHono from 'postern/hono'
import { owner, role } from 'postern/policy'

declare function findOrder(id: string | undefined): Promise<{ customerId: string; total: number } | undefined>
declare function is<Expected>(value: Expected): Expected

const own = owner('customerId')
const authored = owner('authorId')

const inExpress = forExpress.allow(own, { load: (req) => findOrder(req.params.id) })
express().get('/:id', forExpress.allow(role('A')), inExpress, (req, res) => {
  res.json([is<string>(req.params.id), is<number>(inExpress.recordOf(req).total), req.principal.name])
})
// @ts-expect-error: the policy needs a record
forExpress.allow(own)
// @ts-expect-error: an order has no author
forExpress.allow(authored, { load: () => findOrder('1') })

const inFastify = forFastify.allow(own, { load: (request) => findOrder(request.params.id) })
Fastify().get<{ Params: { id: string } }>(
  '/:id',
  { onRequest: [forFastify.allow(role('A'))], preHandler: inFastify },
  async (request) => [is<string>(request.params.id), is<number>(inFastify.recordOf(request).total)],
)
// @ts-expect-error: the policy needs a record
forFastify.allow(own)
// @ts-expect-error: an order has no author
forFastify.allow(authored, { load: () => findOrder('1') })

const inHono = forHono.allow(own, { load: (c) => findOrder(c.req.param('id')) })
const hono = new Hono().get('/:id', forHono.allow(role('A')), inHono, (c) =>
  c.json([is<string>(c.req.param('id')), is<number>(inHono.recordOf(c).total), c.get('principal').kind]),
)
forHono.listRoutes(hono)
// @ts-expect-error: the policy needs a record
forHono.allow(own)
// @ts-expect-error: an order has no author
forHono.allow(authored, { load: () => findOrder('1') })
