from scada.control.predictive.sample_blend import SampleBlend


def after(samples, modelled):
    blend = SampleBlend()
    for number, (sample, said) in enumerate(zip(samples, modelled, strict=True)):
        blend.add(sample, said, 1800 * number)
    return blend, 1800 * len(samples)


def test_a_model_whose_swings_the_samples_never_show_loses_its_weight_until_they_are_stale():
    blend, now = after([14.0] * 20, [13.2, 14.8] * 10)
    assert abs(blend.blend(15, now) - 14) < 0.1
    assert blend.blend(15, now + 4 * 3600) == 15


def test_a_model_that_foretells_the_samples_keeps_it():
    blend, now = after([13.6, 14.4] * 10, [13.6, 14.4] * 10)
    assert abs(blend.blend(15, now) - 15) < 0.05
