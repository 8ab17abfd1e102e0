import { type DynamicModule, type FactoryProvider, Inject, Module, type ModuleMetadata } from '@nestjs/common'
import {
  APP_FILTER,
  APP_GUARD,
  APP_INTERCEPTOR,
  HttpAdapterHost,
  ModuleRef,
  ModulesContainer,
} from '@nestjs/core'
import { createGuard, type Guard, type GuardOptions, setupOf } from '../guard/core/guard.js'
import { callback, checkOptions, type OptionRule, optional } from '../wire/options.js'
import { accessGuard } from './guard.js'
import { guardMessageHandlers, refuseIdlePolicies } from './handlers.js'
import { authenticateEachRequest } from './platforms.js'
import { denialInterceptor, RefusalFilter } from './refusals.js'

/** Inject this token to get the app's `Guard`: for a readiness probe, or to check the credential of a message. */
export const POSTERN_GUARD = 'postern:guard'

interface AsyncOptions {
  /** The modules that export what `inject` names. */
  readonly imports?: ModuleMetadata['imports']
  /** The providers that `useFactory` is called with. */
  readonly inject?: FactoryProvider['inject']
  /** Gives the options of `createGuard`. It is called once for each app. */
  readonly useFactory: (...providers: never[]) => GuardOptions | Promise<GuardOptions>
}

const list: OptionRule = { expected: 'a list', accepts: Array.isArray }

/** Holds the `close` of each closed scheme, because a guard may keep a copy of the scheme itself. */
const closedSchemes = new WeakSet<object>()

/**
 * Guards every handler of the app, and closes the schemes when the app shuts down. Import it once, in the root module.
 * Its members are for Nest to call.
 *
 * Any scheme works, including `webLogin` and its routes. A refusal gets the same answer as in other frameworks, and is
 * not logged as an error. A filter that catches everything receives an `HttpException` with the right status.
 * `WWW-Authenticate` or `Location` is then already set, and the filter writes the body. A refused GraphQL field gets
 * the error `UNAUTHENTICATED` or `FORBIDDEN`. An unknown path is a 404 for anyone.
 *
 * A call without an HTTP request is anonymous, so it is refused, and the log says so once for each handler. That holds
 * for a microservice with or without `inheritAppConfig`.
 *
 * @example
 * PosternModule.forRoot({ schemes: [bearer({ authority, audience: 'products' })] })
 */
export class PosternModule {
  readonly #guard: Guard
  readonly #app: ModuleRef

  /**
   * Takes the options of `createGuard`. Its schemes serve one app, so use `forRootAsync` if your tests start several.
   */
  static forRoot(options: GuardOptions): DynamicModule {
    return PosternModule.forRootAsync({ useFactory: () => options })
  }

  /** Makes the options when the app starts, from other providers such as a `ConfigService`. */
  static forRootAsync(options: AsyncOptions): DynamicModule {
    checkOptions('PosternModule.forRootAsync', options, {
      imports: optional(list),
      inject: optional(list),
      useFactory: callback,
    })
    const { imports = [], inject = [], useFactory } = options
    return {
      module: PosternModule,
      global: true,
      imports,
      providers: [
        {
          provide: POSTERN_GUARD,
          inject,
          useFactory: async (...providers: never[]) => openGuard(await useFactory(...providers)),
        },
        { provide: APP_GUARD, useValue: accessGuard },
        { provide: APP_INTERCEPTOR, useValue: denialInterceptor },
        { provide: APP_FILTER, useValue: new RefusalFilter() },
      ],
      exports: [POSTERN_GUARD],
    }
  }

  constructor(guard: Guard, app: ModuleRef, modules: ModulesContainer) {
    this.#guard = guard
    this.#app = app
    // This cannot wait for a hook: `connectMicroservice` binds its handlers before any is called.
    guardMessageHandlers(modules)
  }

  configure(): void {
    const inject = <Provider>(token: Parameters<ModuleRef['get']>[0]) =>
      this.#app.get<unknown, Provider>(token, { strict: false })
    const { httpAdapter } = inject<HttpAdapterHost>(HttpAdapterHost)
    authenticateEachRequest(httpAdapter, setupOf('PosternModule', this.#guard), inject)
  }

  onModuleInit(): void {
    refuseIdlePolicies(this.#app.get(ModulesContainer, { strict: false }))
  }

  /** Nest calls this after the last request has been answered. */
  async onApplicationShutdown(): Promise<void> {
    for (const { close } of setupOf('PosternModule', this.#guard).schemes) if (close) closedSchemes.add(close)
    await this.#guard.close()
  }
}

// The package is compiled without decorator syntax.
Module({})(PosternModule)
for (const [index, token] of [POSTERN_GUARD, ModuleRef, ModulesContainer].entries()) {
  Inject(token)(PosternModule, undefined, index)
}

/** A closed scheme asks its authority nothing more, so a second app in the same process would answer only 503. */
function openGuard(options: GuardOptions): Guard {
  const guard = createGuard(options)
  if (options.schemes.some(({ close }) => close && closedSchemes.has(close))) {
    throw new Error(
      'PosternModule: "schemes" were closed with an earlier app. Create them in the useFactory of forRootAsync, so that each app has its own',
    )
  }
  return guard
}
