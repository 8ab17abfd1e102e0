// An app may hold several copies of postern: two versions, `postern` beside `postern-sdk`, or one in each of its
// bundles. The names below are how they find each other. If what a name stands for changes its shape, change the name.

/** Returns the one table of this name that all copies share. */
export function sharedTable<Key extends object, Value>(name: string): WeakMap<Key, Value> {
  const key = Symbol.for(`postern.${name}`)
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: new WeakMap() })
  return Reflect.get(globalThis, key)
}

/** Makes `instanceof` accept what any copy's class of this name has made. Subclasses keep the usual test. */
export function recogniseAcrossCopies(type: { readonly prototype: object }, name: string): void {
  const brand = Symbol.for(`postern.${name}`)
  Object.defineProperty(type.prototype, brand, { value: true })
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: object, value: unknown): boolean {
      return this === type ? brand in Object(value) : Function.prototype[Symbol.hasInstance].call(this, value)
    },
  })
}
