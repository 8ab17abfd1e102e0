import { randomUUID } from 'node:crypto'
import { McpServer } from '@modelcontextprotocol/server'
import { principalOf } from 'postern/guard'
import { can, enforce, owner } from 'postern/policy'
import { z } from 'zod'

export interface Task {
  readonly id: string
  readonly ownerId: string | null
  readonly title: string
  done: boolean
}

/** A scope says what the agent may do. This says to whose tasks. */
const ownTask = owner('ownerId')

const answer = (value: unknown) => ({ content: [{ type: 'text' as const, text: JSON.stringify(value) }] })

export function tasksServer(tasks: Map<string, Task>) {
  const server = new McpServer({ name: 'tasks', version: '1.0.0' })

  server.registerTool('list_tasks', { description: "Lists the user's tasks." }, ({ http }) => {
    const caller = principalOf(http?.authInfo)
    return answer([...tasks.values()].filter((task) => can(caller, ownTask, task)))
  })

  server.registerTool(
    'add_task',
    { description: 'Adds a task.', inputSchema: z.object({ title: z.string().max(200) }) },
    ({ title }, { http }) => {
      const ownerId = principalOf(http?.authInfo).subject ?? null
      const task = { id: randomUUID(), ownerId, title, done: false }
      tasks.set(task.id, task)
      return answer(task)
    },
  )

  server.registerTool(
    'finish_task',
    { description: 'Marks a task as done.', inputSchema: z.object({ id: z.string() }) },
    async ({ id }, { http }) => {
      const task = tasks.get(id)
      if (!task) throw new Error('There is no such task.')
      await enforce(principalOf(http?.authInfo), ownTask, task)
      task.done = true
      return answer(task)
    },
  )

  return server
}
