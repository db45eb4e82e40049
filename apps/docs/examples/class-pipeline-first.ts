import {
  BasePipeline,
  inputPipe,
  outputPipe,
  processPipe,
} from '@pipeloom/class-pipeline';

class Reorder extends BasePipeline {
  static pipeline = ['readStock', 'findShortfall', 'placeOrder'] as const;

  @inputPipe
  static async readStock({ sku }: { sku: string }) {
    return { inStock: sku === 'A-1' ? 3 : 0 };
  }

  @processPipe
  static findShortfall({
    inStock,
    wanted,
  }: {
    inStock: number;
    wanted: number;
  }) {
    return { shortfall: Math.max(0, wanted - inStock) };
  }

  @outputPipe
  static placeOrder({ sku, shortfall }: { sku: string; shortfall: number }) {
    console.log(`Ordering ${shortfall} of ${sku}`);
  }
}

console.log(await Reorder.run({ sku: 'A-1', wanted: 10 }));
