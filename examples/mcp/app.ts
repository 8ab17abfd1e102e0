import { toNodeHandler } from '@modelcontextprotocol/node'
import { createMcpHandler } from '@modelcontextprotocol/server'
import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer, createGuard, mcpPolicy } from 'postern/guard'
import { scope } from 'postern/policy'
import { type Task, tasksServer } from './tools.js'

interface Options {
  readonly authority: string
  /** The URL that agents are given. It is also the audience of their tokens. */
  readonly url: string
  readonly apiSecret: string
  readonly onStop: (close: () => Promise<void>) => void
}

/** A call that lacks a scope is answered with a challenge, and the agent then asks its user for that scope. */
const tools = {
  list_tasks: scope('tasks.read'),
  add_task: scope('tasks.write'),
  finish_task: scope('tasks.write'),
}

export function tasksApp({ authority, url, apiSecret, onStop }: Options) {
  const guard = createGuard({
    schemes: [
      bearer({
        authority,
        audience: url,
        // With a secret, the guard hears within a second that a user has cut an agent off.
        secret: apiSecret,
        // An agent asks for these scopes at first.
        resourceMetadata: { name: 'Tasks', scopes: ['tasks.read'] },
      }),
    ],
  })
  onStop(guard.close)
  const tasks = new Map<string, Task>()
  const handler = createMcpHandler(() => tasksServer(tasks))

  return express()
    .disable('x-powered-by')
    .use(protect(guard))
    .all('/mcp', allow(mcpPolicy({ tools })), toNodeHandler(handler))
}
