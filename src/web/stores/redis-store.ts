import { checkOptions, isRecord, optional, text } from '../../wire/options.js'
import type { SessionStore } from './session-store.js'

interface IoRedis {
  call(command: string, ...args: string[]): Promise<unknown>
}

interface NodeRedis {
  sendCommand(args: string[]): Promise<unknown>
}

/** A client from `ioredis`, or from `createClient` of `redis`. */
export type RedisClient = IoRedis | NodeRedis

export interface RedisStoreOptions {
  /** What every key starts with. Default: `postern:`. */
  readonly prefix?: string | undefined
}

const SET_IF_HOLDS = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return false end
return redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])`

const DELETE_IF_HOLDS = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`

/**
 * Keeps sessions in Redis, for several instances. The app connects the client, and closes it.
 *
 * @example
 * import { createClient } from 'redis'
 *
 * const store = redisStore(await createClient({ url }).on('error', log).connect())
 */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): SessionStore {
  checkOptions('redisStore', options, { prefix: optional(text) })
  if (!isRecord(client) || !('call' in client || 'sendCommand' in client)) {
    throw new TypeError('redisStore: expected a client of redis or ioredis')
  }
  const { prefix = 'postern:' } = options
  const send = sender(client)

  return {
    async get(key) {
      const value = await send('GET', prefix + key)
      return value === null ? undefined : String(value)
    },
    async set(key, value, { expected, ttlMs }) {
      const ttl = String(Math.max(1, Math.ceil(ttlMs)))
      const response = await (expected === undefined
        ? send('SET', prefix + key, value, 'PX', ttl, 'NX')
        : send('EVAL', SET_IF_HOLDS, '1', prefix + key, expected, value, ttl))
      return String(response) === 'OK'
    },
    async delete(key, expected) {
      await (expected === undefined
        ? send('DEL', prefix + key)
        : send('EVAL', DELETE_IF_HOLDS, '1', prefix + key, expected))
    },
  }
}

/** Tells the clients apart by `call`, because ioredis also has a `sendCommand`, with other arguments. */
const sender =
  (client: RedisClient): IoRedis['call'] =>
  (command, ...args) =>
    'call' in client ? client.call(command, ...args) : client.sendCommand([command, ...args])
