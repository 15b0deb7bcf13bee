import type { Subscription } from 'rxjs';

/** Gives an object another property until `restore` is unsubscribed, and then exactly what it had. */
export function replace(target: object, key: string, value: unknown, restore: Subscription): void {
  const before = Object.getOwnPropertyDescriptor(target, key);
  const enumerable = before?.enumerable ?? false;
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });

  restore.add(() => {
    if (before) Object.defineProperty(target, key, before);
    else Reflect.deleteProperty(target, key);
  });
}
