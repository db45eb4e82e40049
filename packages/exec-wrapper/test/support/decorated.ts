// Classes that the tests compile with each kind of decorator. They import nothing, so that they need no bundler.
export function defineClasses({ executionPipeline, MemoryCache }, log) {
  const store = new MemoryCache();
  const remote = new Map();

  /** Replaces a method, as a logging decorator would. */
  const replaced = (first, _name, descriptor) => {
    const method = descriptor?.value ?? first;
    const value = function (...args) {
      return method.apply(this, args);
    };
    return descriptor ? { ...descriptor, value } : value;
  };
  const route = (first, _name, descriptor) =>
    Reflect.defineMetadata('path', '/users', descriptor?.value ?? first);

  class Shop {
    #rate;
    constructor(rate, injected) {
      this.#rate = rate;
      this.injected = injected;
    }

    @executionPipeline({ pre: [([count]) => [Math.abs(count)]], cache: store })
    async price(count, _currency) {
      log('price');
      return count * this.#rate;
    }

    @replaced
    @executionPipeline.sync({ cache: store })
    total(count) {
      return count * this.#rate;
    }

    @executionPipeline({ name: 'shared', cache: store })
    async shared() {
      return this.#rate;
    }

    @executionPipeline({ cache: { store: (self) => self.injected, key: (args) => args } })
    async stock() {
      return this.#rate;
    }

    @executionPipeline.sync({ post: [(text) => `${text} outer`] })
    @executionPipeline.sync({ post: [(text) => `${text} inner`] })
    @route
    stacked() {
      return 'method';
    }
  }

  class Table {
    @executionPipeline({ cache: remote })
    static async label() {
      return this.name;
    }

    @executionPipeline({ cache: { store: remote, key: (args) => args } })
    async find() {
      return 'row';
    }
  }
  class Users extends Table {
    @executionPipeline({ cache: { store: remote, key: (args) => args } })
    async find() {
      return `user ${await super.find()}`;
    }
  }

  const onGetter = () => {
    class Wrong {
      @executionPipeline({})
      get size() {
        return log();
      }
    }
    return Wrong;
  };
  return { Shop, Table, Users, remote, onGetter };
}
